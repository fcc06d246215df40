//! Collects the rows of a table that is being made.

use sim_base::destination::Destination;
use sim_base::error::Result;

use super::Table;

#[derive(Clone, Debug, Default)]
pub struct Sheet {
    pub columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, cells: Vec<String>) {
        assert_eq!(cells.len(), self.columns.len());
        self.rows.push(cells);
    }

    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The header, then the rows.
    pub fn lines(&self) -> Vec<Vec<String>> {
        std::iter::once(&self.columns).chain(&self.rows).cloned().collect()
    }

    /// Fails if two columns have one name.
    pub fn to_table(&self) -> Result<Table> {
        Table::new(self.columns.clone(), &self.rows)
    }

    pub fn write_csv(&self, file: &Destination) -> Result<()> {
        super::csv_file::write(
            file,
            &self.columns,
            self.rows.iter().map(|row| row.iter().map(String::as_str)),
        )
    }
}
