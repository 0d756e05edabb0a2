//! INSTALL.txt, for someone who has never seen a terminal.

use crate::system::System;

const WINDOWS: &str = r"1. Close your DAW. Right-click the zip file, and choose Extract All.
2. In File Explorer, paste this into the address bar and press Enter:
       C:\Program Files\Common Files
3. Copy the folder PlusV Preview.vst3 into the folder VST3 there. If your DAW
   takes CLAP, copy PlusV Preview.clap into CLAP instead. Make the folder if it
   is missing, and let Windows go on when it asks.

plusv-preview.exe is the plugin as a program of its own. It is not signed, so
Windows may warn you: click More info, and then Run anyway.
";

const MACOS: &str = "The plugin needs macOS 14 or later, and a DAW that takes VST3 or CLAP.

1. Close your DAW. Double-click the zip file.
2. In the Finder, choose Go > Go to Folder, and paste:
       ~/Library/Audio/Plug-Ins
3. Copy PlusV Preview.vst3 into the folder VST3 there. If your DAW takes CLAP,
   copy PlusV Preview.clap into CLAP instead. Make the folder if it is missing.

macOS puts downloads in quarantine, and may call the plugin damaged or unverified.
To release it, open Terminal (in Applications > Utilities), paste this one line
and press Return:
       xattr -dr com.apple.quarantine ~/Library/Audio/Plug-Ins/*/PlusV*
";

const LINUX: &str = "1. Close your DAW. Right-click the archive, and choose Extract Here.
2. Open your home folder, and press Ctrl+H to see the folders that start with a dot.
3. Copy the folder PlusV Preview.vst3 into .vst3 there. If your DAW takes CLAP,
   copy PlusV Preview.clap into .clap instead. Make the folder if it is missing.
";

pub fn text(system: System) -> String {
    let (steps, presets) = match system {
        System::Windows => (WINDOWS, r"%APPDATA%\PlusV Preview"),
        System::Macos => (MACOS, "~/Library/Application Support/PlusV Preview"),
        System::Linux => (LINUX, "~/.config/PlusV Preview"),
    };
    let command = system.program("plusv");
    let text = format!(
        "INSTALLING PLUSV PREVIEW

{steps}
THEN RESCAN

Open your DAW. If PlusV Preview is not among the effects, find the plugin page of
its preferences, and press Rescan.
Put it last on the master bus. docs/guide.md goes on from there.

You do not need {command}: it encodes whole albums from a terminal.
Nor web/plusv.js: it plays MP3+V on a site of your own, as docs/web.md shows.

TO REMOVE IT

Close your DAW, and delete what you copied. Your own presets stay in
       {presets}

SHA256SUMS has a checksum for every file here.
"
    );
    if system == System::Windows { text.replace('\n', "\r\n") } else { text }
}
