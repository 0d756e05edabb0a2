//! `plusv share`

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use plusv_files::{Input, OutputKind, WrongCall};
use plusv_web::share::{Job, PASSAGE_SECONDS, Shared, Test, share};

use crate::args::{ForceArgument, expect_extension, seconds};
use crate::progress;
use crate::setups::SetupArguments;

#[derive(Args)]
pub struct Arguments {
    /// A mono or stereo audio file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    setups: SetupArguments,
    /// The .html file to write, or - for standard output
    #[arg(long, value_name = "PAGE")]
    out: PathBuf,
    /// Where the passage starts [default: that of the 12 s which the setups damage most]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    from: Option<f64>,
    /// Where it ends [default: 12 s later]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    to: Option<f64>,
    /// The blind test: whether each setup can be told from the original, or how good each is
    #[arg(long, value_parser = test(), default_value = "abx")]
    test: Test,
    #[command(flatten)]
    force: ForceArgument,
}

fn test() -> impl TypedValueParser<Value = Test> {
    PossibleValuesParser::new(["abx", "rating"])
        .map(|word| if word == "abx" { Test::Abx } else { Test::Rating })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, setups, out, test, force, .. } = arguments;
    expect_extension(out, "html")?;
    let inputs: Vec<_> = setups.files().chain([input.clone()]).collect();
    let (seconds, setups) = (arguments.passage()?, &setups.load()?);
    let output = force.destination(out, OutputKind::Page, &inputs).create()?;
    let file = Input::open(input).with_context(|| input.display().to_string())?;
    let job = Job { input: &file, name: input, seconds, setups, test: *test };
    let bar = progress::PassBar::new(input);
    let Shared { bytes, seconds, warnings } = share(&job, output, &|done| bar.show(1, done))?;
    drop(bar);
    warnings.iter().for_each(|warning| progress::warn(input, warning));
    progress::say(format_args!(
        "{}: the original and {} more, from {:.1} to {:.1} s, in {:.1} MB; give what the listeners \
         send back to plusv verdict",
        out.display(),
        job.setups.len(),
        seconds.start,
        seconds.end,
        bytes as f64 / 1e6,
    ));
    Ok(())
}

impl Arguments {
    fn passage(&self) -> Result<Option<Range<f64>>> {
        let Some(from) = self.from else {
            ensure!(self.to.is_none(), WrongCall("--to needs --from".into()));
            return Ok(None);
        };
        let to = self.to.unwrap_or(from + PASSAGE_SECONDS);
        ensure!(from < to, WrongCall(format!("--to {to} must be later than --from {from}")));
        Ok(Some(from..to))
    }
}
