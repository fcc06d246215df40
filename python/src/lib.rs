//! The extension module `dmfsim._native`. It lets Python call the library, and use its own
//! classes as protocols.

mod arrays;
mod attack;
mod builtin;
mod calls;
mod data;
mod erased;
mod errors;
mod keywords;
mod node;
mod protocol;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::attack::Forgery;
    #[pymodule_export]
    use crate::builtin::Builtin;
    #[pymodule_export]
    use crate::calls::{compare, load, predict, run, table, tune, verify};
    #[pymodule_export]
    use crate::errors::{Error, InputError};
    #[pymodule_export]
    use crate::node::{Node, Random, Sample};

    #[pyfunction]
    fn main(py: Python<'_>, script: PathBuf, arguments: Vec<OsString>) -> u8 {
        py.detach(|| dmfsim::Simulator::new().main_of_script(&script, arguments))
    }

    #[pyfunction]
    fn check_folder(py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        py.detach(|| dmfsim::Results::open(folder).map(drop)).map_err(crate::errors::raise)
    }
}
