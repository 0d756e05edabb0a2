//! The operating systems that we build for, and what each calls things.

use std::env;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum System {
    Linux,
    Windows,
    Macos,
}

impl System {
    pub const THIS: Self = cfg_select! {
        windows => Self::Windows,
        target_os = "macos" => Self::Macos,
        _ => Self::Linux,
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Linux => "linux",
            Self::Windows => "windows",
            Self::Macos => "macos",
        }
    }

    pub fn processor(self) -> &'static str {
        match self {
            Self::Linux => env::consts::ARCH,
            Self::Windows => "x86_64",
            Self::Macos => "universal",
        }
    }

    /// The plugin, as Cargo names it.
    pub fn library(self) -> &'static str {
        match self {
            Self::Linux => "libplusv_plugin.so",
            Self::Windows => "plusv_plugin.dll",
            Self::Macos => "libplusv_plugin.dylib",
        }
    }

    pub fn program(self, name: &str) -> String {
        format!("{name}{}", if self == Self::Windows { ".exe" } else { "" })
    }

    /// Below the home folder, or on Windows below the local application data.
    pub fn plugin_folder(self, format: &str) -> String {
        match self {
            Self::Macos => format!("Library/Audio/Plug-Ins/{}", format.to_uppercase()),
            Self::Windows => format!(r"Programs\Common\{}", format.to_uppercase()),
            Self::Linux => format!(".{format}"),
        }
    }
}
