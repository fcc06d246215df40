//! The extension module `dmfsim._native`. It lets Python run commands as function calls, and use
//! its own classes as protocols.

mod arrays;
mod command;
mod node;
mod protocol;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::command::{Error, InputError, command};
    #[pymodule_export]
    use crate::node::{Node, Random, Sample};

    #[pyfunction]
    fn main(py: Python<'_>, script: PathBuf, arguments: Vec<OsString>) -> u8 {
        py.detach(|| dmfsim::Simulator::new().main_of_script(&script, arguments))
    }

    #[pyfunction]
    fn check_folder(py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        py.detach(|| dmfsim::Results::open(folder).map(drop)).map_err(crate::command::raise)
    }
}
