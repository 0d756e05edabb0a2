//! One HTML file that needs nothing else. `script/page/page.js` reads what is written here.

use anyhow::Result;
use crc::{CRC_32_ISO_HDLC, Crc};
use data_encoding::BASE64;
use plusv_codec::LICENCE_NOTICE;
use plusv_files::OutputFile;
use plusv_score::chart::as_text;
use serde_json::Value;

const FRAME: &str = include_str!("../pages/frame.html");
const SHARED_STYLE: &str = include_str!("../pages/page.css");
/// Base64 is made so much at a time. It is a multiple of three.
const PIECE_BYTES: usize = 3 << 16;

pub static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// One kind of page. A user's text reaches it only as data, which its script shows as text.
pub struct Template {
    pub markup: &'static str,
    pub style: &'static str,
    pub script: &'static str,
}

/// How every page starts. The head is left open.
pub fn head(title: &str, style: &str) -> String {
    format!("{FRAME}<title>{}</title>\n<style>\n{SHARED_STYLE}{style}</style>\n", escaped(title))
}

/// Makes a user's text fit to stand between tags.
pub fn escaped(text: &str) -> String {
    as_text(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// The script comes first and the files last, so a page that is cut short can still say so.
pub struct PageWriter {
    output: OutputFile,
    files: usize,
}

impl PageWriter {
    pub fn start(
        mut output: OutputFile,
        Template { markup, style, script }: &Template,
        title: &str,
        data: &Value,
    ) -> Result<Self> {
        let data = data.to_string().replace('<', "\\u003c");
        let start = format!(
            "{}<script>\n{script}</script>\n</head>\n<body>\n\
             <p class=\"card\" id=\"loading\" role=\"status\">Loading… If this stays, save the \
             file and open it in a web browser, with JavaScript on.</p>\n\
             {markup}<footer>{LICENCE_NOTICE}.</footer>\n\
             <script type=\"application/json\" id=\"data\">{data}</script>\n",
            head(title, style)
        );
        output.write(start.as_bytes())?;
        Ok(Self { output, files: 0 })
    }

    /// The script finds it by its index.
    pub fn add_file(&mut self, bytes: &[u8]) -> Result<()> {
        let (index, crc) = (self.files, CRC_32.checksum(bytes));
        let start = format!(r#"<script type="text/plain" id="file-{index}" data-crc="{crc}">"#);
        self.output.write(start.as_bytes())?;
        for piece in bytes.chunks(PIECE_BYTES) {
            self.output.write(BASE64.encode(piece).as_bytes())?;
        }
        self.files += 1;
        self.output.write(b"</script>\n")
    }

    /// Returns the page's size in bytes.
    pub fn finish(mut self) -> Result<u64> {
        self.output.write(b"</body>\n</html>\n")?;
        let bytes = self.output.bytes_written();
        self.output.finish().map(|()| bytes)
    }
}
