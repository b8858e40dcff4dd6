//! Bytes to pictures, sound and files, and back. Knows no machine.
