//! `tsvm disk`: TEVD images.

#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        anyhow::bail!("disk images cannot be read")
    }
}
