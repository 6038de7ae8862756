//! Ends an outside tool if this process dies first, which no handler could do after SIGKILL.
//!
//! A shell waits on a pipe that only this process can write to. If the pipe closes without a word, the shell ends the
//! tool and all below it, and removes its folder. Invariant: the tool's number and folder are arguments, never script.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};

const SCRIPT: &str = r#"
trap '' HUP INT TERM
read -r word && exit
end() {
  kill -STOP "$1"
  for child in $(cat /proc/"$1"/task/*/children); do end "$child"; done
  kill -KILL "$1"
}
end "$1"
rm -rf -- "$2"
"#;

/// It stands down when it is dropped. Without a shell it does nothing.
pub struct Watchdog(Option<Child>);

impl Watchdog {
    pub fn over(tool: &Child, folder: &Path) -> Self {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT, "hyperpdl-watchdog", &tool.id().to_string()]).arg(folder);
        // A group of its own lets it outlive a signal to the job.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut shell, 0);
        shell.env("PATH", "/usr/bin:/bin").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        Self(shell.spawn().ok())
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(shell) = &mut self.0 {
            shell.stdin.take().into_iter().for_each(|mut pipe| _ = pipe.write_all(b"done\n"));
            _ = shell.wait();
        }
    }
}
