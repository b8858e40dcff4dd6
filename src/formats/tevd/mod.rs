//! TEVD disk images.
