use config::{DecodeError, decode};

const TEXT: &str = "lsp \"Zürich €\"\nexit\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_is_read_in_any_form_and_with_any_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", TEXT.replace('\n', end));
            for bytes in
                [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into()]
            {
                let decoded = decode(&bytes).unwrap();
                assert_eq!((&*decoded.text, decoded.warning), (TEXT, None));
            }
        }
    }
}

#[test]
fn a_code_page_is_a_guess_that_the_warning_names() {
    let decoded = decode(b"\nlsp \"Z\xfcrich \x80\"").unwrap();
    assert_eq!(decoded.text, "\nlsp \"Zürich €\"");
    let warning = decoded.warning.unwrap();
    assert!(warning.contains("line 2") && warning.contains("Windows-1252"), "{warning}");
}

#[test]
fn what_is_not_text_is_refused_with_its_line() {
    assert_eq!(decode(b"a\n\x7fELF\0\0\0"), Err(DecodeError::Binary { line: 2 }));
    let malformed = DecodeError::Malformed { line: 2, encoding: "UTF-8" };
    assert_eq!(decode(b"\xef\xbb\xbfa\n\xfc"), Err(malformed));
    assert_eq!(decode(&vec![0; config::LARGEST_FILE + 1]), Err(DecodeError::TooLarge));
}
