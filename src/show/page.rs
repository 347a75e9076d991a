//! The layout of SR OS: rules, labelled fields in two columns, and tables.

use std::fmt::{Display, Write};

const WIDTH: usize = 79;

/// The text of a view, as it is drawn.
#[derive(Default)]
pub(crate) struct Page {
    text: String,
    columns: Columns,
    /// Whether it has a title, and so needs a closing rule.
    framed: bool,
}

/// Where fields go, in characters.
#[derive(Clone, Copy, Default)]
pub(crate) struct Columns {
    /// The width of a label on the left.
    pub(crate) left_label: usize,
    /// Where the right column starts.
    pub(crate) right: usize,
    /// The width of a label on the right.
    pub(crate) right_label: usize,
}

impl Page {
    pub(super) fn finish(mut self) -> String {
        if self.framed {
            self.double_rule();
        }
        self.text
    }

    pub(crate) fn title(&mut self, title: impl Display) {
        self.framed = true;
        self.double_rule();
        self.line(title);
        self.double_rule();
    }

    pub(crate) fn section(&mut self, heading: impl Display) {
        self.rule();
        self.line(heading);
        self.rule();
    }

    pub(crate) fn rule(&mut self) {
        self.line("-".repeat(WIDTH));
    }

    pub(crate) fn double_rule(&mut self) {
        self.line("=".repeat(WIDTH));
    }

    pub(crate) fn line(&mut self, text: impl Display) {
        let _ = write!(self.text, "{text}");
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    /// Lays out the fields that follow.
    pub(crate) fn columns(&mut self, columns: Columns) {
        self.columns = columns;
    }

    /// A field with a line to itself.
    pub(crate) fn field(&mut self, label: &str, value: impl Display) {
        let width = self.columns.left_label;
        self.line(format_args!("{label:width$}: {value}"));
    }

    /// A field that is left out when it has no value.
    pub(crate) fn optional(&mut self, label: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.field(label, value);
        }
    }

    /// Two fields side by side.
    pub(crate) fn pair(&mut self, left: (&str, impl Display), right: (&str, impl Display)) {
        let Columns { left_label, right: start, right_label } = self.columns;
        let left = format!("{:left_label$}: {} ", left.0, left.1);
        self.line(format_args!("{left:start$}{:right_label$}: {}", right.0, right.1));
    }

    /// Draws each record, with a rule between them.
    pub(crate) fn records<T>(&mut self, records: &[T], draw: impl Fn(&T, &mut Self)) {
        if records.is_empty() {
            self.line("No Matching Entries Found");
        }
        for (index, record) in records.iter().enumerate() {
            if index > 0 {
                self.rule();
            }
            draw(record, self);
        }
    }

    /// A table. Each column has a heading and a least width, and grows so that nothing is cut.
    pub(crate) fn table<const N: usize>(
        &mut self,
        columns: [(&str, usize); N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let headings = columns.map(|(heading, _)| heading.to_owned());
        let rows: Vec<_> = rows.into_iter().collect();
        let widths: [usize; N] = std::array::from_fn(|at| {
            let cells = rows.iter().chain([&headings]).map(|row| row[at].chars().count() + 1);
            cells.fold(columns[at].1, usize::max)
        });
        self.row(&headings, &widths);
        self.rule();
        rows.iter().for_each(|row| self.row(row, &widths));
        self.rule();
    }

    fn row(&mut self, cells: &[String], widths: &[usize]) {
        for (cell, width) in cells.iter().zip(widths) {
            self.text.push_str(cell);
            self.text.extend(std::iter::repeat_n(' ', width - cell.chars().count()));
        }
        self.line("");
    }
}

/// A row of a table, from values of any types that display.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { [$($cell.to_string()),*] };
}
pub(super) use row;
