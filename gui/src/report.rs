//! Report: a page on what each service makes of the music, by the code of `plusv check`.

use std::path::Path;

use anyhow::{Context, Result};
use egui::Ui;
use plusv_dsp::{Bluetooth, Snapshots, TypedChoice};
use plusv_files::{AudioReader, OutputKind, Replace, extension};
use plusv_score::check::{Job, Master, Piece, check};
use plusv_score::figures::{plain, signed};
use plusv_score::service::{IMITATION_NOTE, Service, known, sources};
use plusv_web::{report, title_of};

use crate::chooser::shorten;
use crate::controls::Controls;
use crate::from_bounce::{Order, Product, Source, Words, facts, table, warn};
use crate::task::{Progress, background_threads};
use crate::widgets::paragraph;

const EXTENSION: &str = "html";
const PROVISIONAL: &str = "This may be only a part of the piece, so the gains are provisional.";

#[derive(Clone)]
pub struct Report {
    services: Vec<Service>,
    bluetooth: Bluetooth,
}

impl Default for Report {
    fn default() -> Self {
        Self { services: Vec::new(), bluetooth: Bluetooth::Off }
    }
}

impl Report {
    /// The known services, and those of the user's own that a snapshot has.
    pub fn take_services(&mut self, controls: &Controls) {
        (self.services, self.bluetooth) = (known().to_vec(), controls.settings().choice());
        for service in (0..Snapshots::COUNT).filter_map(|slot| controls.service(slot)) {
            if !self.services.contains(service) {
                self.services.push(service.clone());
            }
        }
    }
}

fn is_provisional(source: &Source) -> bool {
    matches!(source, Source::Take(take) if !take.is_whole_piece)
}

impl Product for Report {
    /// With what the reader is told of the audio.
    type Made = (Piece, Vec<String>);
    const SUFFIX: &str = "report.";
    const WORDS: Words = Words {
        choose_input: "Choose a Master to Report On",
        confirm: "Report on the Services",
        choose_output: "Save the Report",
        start: "Make Report",
        doing: "Checking each service",
        done: "What Listeners Will Get",
        failed: "Not made",
    };

    fn extension(&self) -> &'static str {
        EXTENSION
    }

    fn is_of_its_kind(path: &Path) -> bool {
        extension(path, &[EXTENSION]).is_some()
    }

    fn summary(&self) -> String {
        match self.bluetooth {
            Bluetooth::Off => format!("{} services", self.services.len()),
            codec => format!(
                "{} services, each through Bluetooth's {}",
                self.services.len(),
                codec.label()
            ),
        }
    }

    fn show_options(&mut self, ui: &mut Ui, source: &Source) {
        paragraph(
            ui,
            &format!("The page has each one's verdict and worst passages. {IMITATION_NOTE}"),
        );
        if is_provisional(source) {
            warn(ui, PROVISIONAL);
        }
    }

    fn make(&self, order: &Order, replace: Replace, progress: &Progress) -> Result<Self::Made> {
        let (output, input) = (order.create(OutputKind::Page, replace)?, order.open()?);
        let name = order.input.display().to_string();
        let master = Master::measure(&name, input.clone(), &mut |_| progress.report(0, 0.0))
            .context(name)?;
        let provisional = is_provisional(&order.source).then(|| PROVISIONAL.to_owned());
        let remarks: Vec<_> = master.warnings.iter().cloned().chain(provisional).collect();
        let Self { services, bluetooth } = self;
        let job =
            Job { services, bluetooth: *bluetooth, is_album: false, threads: background_threads() };
        let mut checked = check(&[master], &job, &mut |done| progress.report(0, done))?;
        let title = title_of(&mut AudioReader::new(&input)?, &order.input);
        report::write(output, &title, (&job, &checked), &remarks)?;
        Ok((checked.tracks.remove(0), remarks))
    }

    fn describe(ui: &mut Ui, output: &Path, (Piece { levels, rows, .. }, remarks): &Self::Made) {
        ui.set_width(820.0);
        let (lufs, dbtp) = (plain(levels.loudness_lufs), signed(levels.true_peak_dbtp));
        facts(ui, &[("File", shorten(output)), ("Master", format!("{lufs} LUFS, {dbtp} dBTP"))]);
        let lines = rows.iter().map(|row| [row.service.label.clone(), row.verdict.clone()]);
        table(ui, ["service", "verdict"], lines, |ui, _, label| drop(ui.label(label)));
        let services: Vec<_> = rows.iter().map(|row| row.service.clone()).collect();
        paragraph(ui, &format!("{IMITATION_NOTE} {}", sources(&services).join(" ")));
        remarks.iter().for_each(|remark| warn(ui, remark));
    }
}
