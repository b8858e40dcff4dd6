//! `tsvm dap`: starts the machine that an editor asks for. A window needs the main thread, so the server has another.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, anyhow};
use clap::{Args, FromArgMatches};

use super::run::RunArgs;
use super::session::Started;
use crate::dap::{self, Client, Launch};

pub fn run() -> Result<()> {
    let (machines, launched) = crossbeam_channel::bounded::<Started>(1);
    let (hang_up, hung_up) = crossbeam_channel::bounded::<()>(0);
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let is_over = &is_over;
        scope.spawn(move || {
            let _until_the_editor_goes = hang_up;
            let launch = |launch: &Launch, client: &Arc<Client>| {
                let started = start(launch, client).map_err(|error| format!("{error:#}"))?;
                let monitor = Arc::clone(&started.monitor);
                _ = machines.send(started);
                Ok(monitor)
            };
            dap::serve(launch, || is_over.load(Relaxed));
        });
        let result = launched.recv().map_or(Ok(()), |started| started.attend(move || _ = hung_up.recv()));
        is_over.store(true, Relaxed);
        result
    })
}

fn start(launch: &Launch, client: &Arc<Client>) -> Result<Started> {
    if let Some(folder) = &launch.cwd {
        std::env::set_current_dir(folder).with_context(|| folder.clone())?;
    }
    let words = launch.args.iter().map(String::as_str).chain(["--"]).chain(launch.program.as_deref());
    let command = RunArgs::augment_args(clap::Command::new("tsvm").no_binary_name(true));
    let first_line = |error: clap::Error| {
        anyhow!("{}", error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: "))
    };
    let matches = command.try_get_matches_from(words).map_err(first_line)?;
    RunArgs::from_arg_matches(&matches)?.start_for_editor(&matches, client)
}
