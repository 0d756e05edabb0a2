//! The page that tells a client what each service makes of a master. It has no script.

use anyhow::Result;
use plusv_codec::LICENCE_NOTICE;
use plusv_dsp::{Bluetooth, TypedChoice};
use plusv_files::OutputFile;
use plusv_score::chart::timeline_chart;
use plusv_score::check::{Check, Job, Piece, Row};
use plusv_score::figures::{plain, signed};
use plusv_score::service::{IMITATION_NOTE, sources};
use plusv_score::{DISTANCE_NOTE, Levels, Passage, clock, setup_name};

use crate::page::{escaped, head};

const STYLE: &str = include_str!("../pages/report.css");
const LISTED_PASSAGES: usize = 3;
const TERMS: &str = "Gain is what a service does to the level, in dB. LUFS is loudness, and dBTP \
    the highest peak. Over 0 dBTP a player clips, and each such place is an over. Both are measured \
    as decoded, and the played peak after the gain.";

/// `remarks` say what is wrong with the audio. Returns the page's size in bytes.
pub fn write(
    mut output: OutputFile,
    title: &str,
    (job, Check { album, tracks }): (&Job, &Check),
    remarks: &[String],
) -> Result<u64> {
    let earphones = (job.bluetooth != Bluetooth::Off)
        .then(|| format!("Each is followed by Bluetooth's {}.", job.bluetooth.label()));
    let opening = [IMITATION_NOTE.to_owned()].into_iter().chain(earphones).collect::<Vec<_>>();
    let mut parts = vec![format!(
        "<header><p class=\"eyebrow\">What listeners will get</p><h1>{}</h1>{}{}</header>",
        escaped(title),
        paragraph("muted", &opening.join(" ")),
        remarks.iter().map(|remark| paragraph("message", remark)).collect::<String>(),
    )];
    parts.extend(album.iter().map(|album| card("The album", &verdicts(album))));
    for track in tracks {
        let (of, over_time) = match album {
            Some(_) => (track.name.clone(), format!("{}, over time", track.name)),
            None => ("The master".to_owned(), "Over time".to_owned()),
        };
        parts.extend([card(&of, &verdicts(track)), card(&over_time, &timeline(track))]);
    }
    let notes = [TERMS, DISTANCE_NOTE].map(String::from).into_iter().chain(sources(job.services));
    parts.push(card(
        "Terms and sources",
        &notes.map(|it| paragraph("muted", &it)).collect::<String>(),
    ));

    let page = format!(
        "{}</head>\n<body>\n<main>\n{}\n</main>\n<footer>Made with PlusV Preview. {LICENCE_NOTICE}.\
         </footer>\n</body>\n</html>\n",
        head(title, STYLE),
        parts.join("\n")
    );
    output.write(page.as_bytes())?;
    output.finish().map(|()| page.len() as u64)
}

fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>", escaped(text))
}

fn card(title: &str, markup: &str) -> String {
    format!("<section class=\"card\"><h2>{}</h2>\n{markup}</section>", escaped(title))
}

fn verdicts(Piece { levels, rows, .. }: &Piece) -> String {
    let facts = [
        ("Loudness", plain(levels.loudness_lufs), "LUFS"),
        ("Range", plain(levels.range_lu), "LU"),
        ("True peak", signed(levels.true_peak_dbtp), "dBTP"),
        ("Length", clock(levels.seconds, 0), ""),
    ];
    let facts = facts.map(|(name, value, unit)| {
        format!("<div><dt>{name}</dt><dd>{value} <small>{unit}</small></dd></div>")
    });
    let titles =
        Row::FIGURES.map(|title| format!("<th scope=\"col\" class=\"figure\">{title}</th>"));
    let line = |row: &Row| {
        let clips = row.heard.as_ref().and_then(|it| it.played_true_peak_dbtp) > Some(0.0);
        let figures = Row::FIGURES.iter().zip(row.figures());
        let cell =
            |(title, figure)| format!("<td class=\"figure\" data-title=\"{title}\">{figure}</td>");
        format!(
            "<tr><th scope=\"row\">{} <small>{}</small></th>{}<td class=\"verdict{}\">{}</td></tr>\n",
            escaped(&row.service.label),
            setup_name(&row.service.settings),
            figures.map(cell).collect::<String>(),
            if clips { " clips" } else { "" },
            escaped(&row.verdict),
        )
    };
    format!(
        "<dl>{}</dl>\n<table class=\"services\"><thead><tr><th scope=\"col\">service</th>{}\
         <th scope=\"col\">verdict</th></tr></thead><tbody>\n{}</tbody></table>",
        facts.concat(),
        titles.concat(),
        rows.iter().map(line).collect::<String>()
    )
}

/// Services that sound the same share a lane.
fn timeline(track: &Piece) -> String {
    let mut lanes: Vec<(String, &Levels)> = Vec::new();
    for Row { service, heard, .. } in &track.rows {
        let Some(decoded) = heard.as_ref().map(|heard| &heard.decoded) else { continue };
        match lanes.iter_mut().find(|(_, levels)| *levels == decoded) {
            Some((name, _)) => *name += &format!(", {}", service.label),
            None => lanes.push((service.label.clone(), decoded)),
        }
    }
    let named: Vec<_> = lanes.iter().map(|(name, levels)| (&name[..], *levels)).collect();
    let line = |(name, levels): &(String, &Levels)| {
        let worst = levels.worst_passages();
        let passage = |it: &Passage| format!("{} ({:.2})", it.span(), it.distance);
        let passages: Vec<_> = worst.iter().take(LISTED_PASSAGES).map(passage).collect();
        let (name, passages) = (escaped(name), passages.join(", "));
        Some(format!("<tr><th scope=\"row\">{name}</th><td>{passages}</td></tr>\n"))
            .filter(|_| !worst.is_empty())
    };
    format!(
        "{}<table><thead><tr><th scope=\"col\">service</th><th scope=\"col\">worst passages, with \
         their distance</th></tr></thead><tbody>\n{}</tbody></table>",
        timeline_chart("Loudness, distance and overs over time", &track.levels, &named),
        lanes.iter().filter_map(line).collect::<String>()
    )
}
