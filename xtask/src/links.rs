//! Follows every relative link and image in the Markdown files, as GitHub would.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};

#[derive(Default)]
struct Page {
    /// Each with its line.
    links: Vec<(usize, String)>,
    anchors: BTreeSet<String>,
}

impl Page {
    fn read(file: &Path) -> Self {
        let text = fs::read_to_string(file).unwrap();
        // `[text][label]` with no such label counts as dead. `[text]` alone may be prose.
        let undefined = |link: BrokenLink| {
            (link.link_type != LinkType::Shortcut)
                .then(|| (format!("[{}]", link.reference).into(), "".into()))
        };
        let options =
            Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES | Options::ENABLE_STRIKETHROUGH;
        let parser = Parser::new_with_broken_link_callback(&text, options, Some(undefined));
        let (mut page, mut heading) = (Self::default(), String::new());
        for (event, place) in parser.into_offset_iter() {
            let line = || 1 + text[..place.start].matches('\n').count();
            match event {
                Event::Start(Tag::Link { link_type: LinkType::Email, .. }) => {}
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push((line(), dest_url.into_string()));
                }
                Event::Html(html) | Event::InlineHtml(html) => {
                    page.links.extend(values(&html, ["href", "src"]).map(|link| (line(), link)));
                    page.anchors.extend(values(&html, ["id", "name"]));
                }
                Event::Start(Tag::Heading { .. }) => heading.clear(),
                Event::Text(words) | Event::Code(words) => heading += &words,
                Event::End(TagEnd::Heading(_)) => page.add_heading(&heading),
                _ => {}
            }
        }
        page
    }

    /// In lower case, with no punctuation and a hyphen for each space. Repeats are numbered.
    fn add_heading(&mut self, heading: &str) {
        let mut first = heading.to_lowercase().replace(' ', "-");
        first.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
        let (mut anchor, mut repeats) = (first.clone(), 0);
        while !self.anchors.insert(anchor) {
            repeats += 1;
            anchor = format!("{first}-{repeats}");
        }
    }
}

/// Of these attributes, in a piece of HTML.
fn values(html: &str, attributes: [&str; 2]) -> impl Iterator<Item = String> {
    let starts = attributes.into_iter().flat_map(|name| html.match_indices(name));
    starts.filter(|&(at, _)| html[..at].ends_with(char::is_whitespace)).filter_map(|(at, name)| {
        let value = html[at + name.len()..].strip_prefix('=')?.strip_prefix(['"', '\''])?;
        value.split(['"', '\'']).next().map(String::from)
    })
}

fn is_markdown(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "md")
}

fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    paths.retain(|path| ![".git", "node_modules", "target"].iter().any(|it| path.ends_with(it)));
    paths.sort();
    let below = |path: PathBuf| if path.is_dir() { pages_in(&path) } else { vec![path] };
    paths.into_iter().flat_map(below).filter(|path| is_markdown(path)).collect()
}

fn leads_somewhere(root: &Path, page: &Path, link: &str) -> bool {
    let has_scheme = link.split(['/', '#', '?']).next().is_some_and(|start| start.contains(':'));
    if has_scheme || link.starts_with("//") {
        return true;
    }
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let path = path.split_once('?').map_or(path, |(path, _query)| path);
    let [path, anchor] = [path, anchor].map(|part| percent_decode_str(part).decode_utf8_lossy());
    let file = match path.strip_prefix('/') {
        Some(from_root) => root.join(from_root),
        None if path.is_empty() => page.to_owned(),
        None => page.parent().unwrap().join(&*path),
    };
    let Some(file) = file.canonicalize().ok().filter(|file| file.starts_with(root)) else {
        return false;
    };
    if anchor.is_empty() {
        return true;
    }
    let file = if file.is_dir() { file.join("README.md") } else { file };
    let Ok(text) = fs::read_to_string(&file) else { return false };
    if is_markdown(&file) {
        return Page::read(&file).anchors.contains(&*anchor);
    }
    // Source has an anchor for each line, and for each range of them.
    let lines = 1..=text.lines().count();
    let number = |end: &str| end.strip_prefix('L')?.parse().ok();
    anchor.split('-').all(|end| number(end).is_some_and(|line| lines.contains(&line)))
}

fn dead_links(root: &Path) -> Vec<String> {
    let root = root.canonicalize().unwrap();
    let pages = pages_in(&root);
    assert!(pages.contains(&root.join("README.md")), "the search has missed the README");
    let mut dead = Vec::new();
    for page in pages {
        for (line, link) in Page::read(&page).links {
            if !leads_somewhere(&root, &page, &link) {
                dead.push(format!(
                    "{}:{line}: {link}",
                    page.strip_prefix(&root).unwrap().display()
                ));
            }
        }
    }
    dead
}

#[test]
fn no_link_in_the_manual_is_dead() {
    let dead = dead_links(Path::new(".."));
    assert!(dead.is_empty(), "these lead nowhere:\n{}", dead.join("\n"));
}

#[test]
fn each_kind_of_dead_link_is_found() {
    let alive = "# Top\n[a](#top) [b](docs/a%20b.md#mp3v--plusvjs) [c](/docs/a%20b.md#again-1) \
                 [d](docs) [e](a.rs#L1-L2) [f](https://example.com/#x) <a@example.com> [prose] \
                 `[g](code.md)` <a href='docs/a%20b.md#größe'>h</a> [i](docs/a%20b.md#own)";
    let dead = [
        ("[a](gone.md)", "gone.md"),
        ("![a](gone.png)", "gone.png"),
        ("<img src=\"gone.svg\">", "gone.svg"),
        ("[a](#again)", "#again"),
        ("[a](docs/a%20b.md#again-2)", "docs/a%20b.md#again-2"),
        ("[a](docs/a%20b.md#comment)", "docs/a%20b.md#comment"),
        ("[a](docs#top)", "docs#top"),
        ("[a](a.rs#L3)", "a.rs#L3"),
        ("[a](..)", ".."),
        ("[a][label]", "[label]"),
    ];
    let other = "# MP3+V & `plusv.js`\n## Again\n## Again\n## Größe\n<a id=\"own\"></a>\n\n\
                 ```sh\n# comment\n```\n[back](../README.md#top)";
    let root = tempfile::tempdir().unwrap();
    let readme = format!("{alive}\n{}", dead.map(|(markdown, _)| markdown).join("\n"));
    fs::create_dir(root.path().join("docs")).unwrap();
    for (name, text) in [("README.md", &readme[..]), ("docs/a b.md", other), ("a.rs", "1\n2\n")] {
        fs::write(root.path().join(name), text).unwrap();
    }
    let expected = (3..).zip(dead).map(|(line, (_, link))| format!("README.md:{line}: {link}"));
    assert_eq!(dead_links(root.path()), Vec::from_iter(expected));
}
