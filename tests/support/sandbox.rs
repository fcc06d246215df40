//! An empty folder to run the program in, with no data and no cache unless a test gives them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use dmfsim::{Execution, Results, Scenario, Simulator};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Sandbox {
    folder: tempfile::TempDir,
    pub environment: Vec<(&'static str, String)>,
}

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// Standard output without its line breaks, which may fall anywhere in a sentence.
    pub fn prose(&self) -> String {
        self.out.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), environment: Vec::new() }
    }

    /// `DMFSIM_DATA` is relative to the checkout.
    pub fn with_real_data() -> (Self, String) {
        let data = Path::new(ROOT)
            .join(std::env::var("DMFSIM_DATA").expect("DMFSIM_DATA is not set"))
            .display()
            .to_string();
        (Self { environment: vec![("DMFSIM_DATA", data.clone())], ..Self::new() }, data)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The rows of a CSV file, by column.
    pub fn csv(&self, name: &str) -> Vec<Cells> {
        read_csv(&self.path(name))
    }

    /// Writes `s.ron`: a small scenario with these fields, and defaults for the required others.
    pub fn scenario(&self, fields: &str) {
        let usual = [
            ("name:", "\"s\""),
            ("datasets:", "[Internet(nodes: 40)]"),
            ("protocols:", "[Dmfsgd(), Vivaldi()]"),
            ("stop:", "ProbesPerNode(100)"),
        ];
        let rest: String = usual
            .iter()
            .filter(|(key, _)| !fields.starts_with(key) && !fields.contains(&format!(", {key}")))
            .map(|(key, value)| format!("{key} {value}, "))
            .collect();
        self.write("s.ron", format!("Scenario(version: 1, {rest}\n{fields})"));
    }

    /// A shell in which `dmfsim` is the program under test.
    pub fn shell(&self, script: &str) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_dmfsim"));
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.folder.path());
        shell.env(
            "PATH",
            format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap()),
        );
        shell
            .env_remove("DMFSIM_DATA")
            .env_remove("DMFSIM_MIRROR")
            .env("HOME", self.path("home"))
            .env("XDG_CACHE_HOME", self.path("cache"));
        shell.envs(self.environment.iter().cloned());
        shell
    }

    pub fn run(&self, script: &str) -> Ran {
        let output = self.shell(script).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!err.contains("panicked"), "{script}\n{err}");
        Ran { status: output.status.code(), out, err }
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> Ran {
        let ran = self.run(script);
        assert_eq!(ran.status, Some(0), "{script}\n{}", ran.err);
        ran
    }

    #[track_caller]
    pub fn fails(&self, script: &str, status: i32, words: &[&str]) {
        let ran = self.run(script);
        assert_eq!(ran.status, Some(status), "{script}\n{}", ran.err);
        words
            .iter()
            .for_each(|word| assert!(ran.err.contains(word), "no `{word}` in:\n{}", ran.err));
    }

    /// Runs a command into a fresh folder without plots, and opens its tables.
    #[track_caller]
    pub fn results(&self, command: &str) -> Results {
        self.ok(&format!("{command} --out latest --force --no-plots"));
        Results::open(self.path("latest")).unwrap()
    }

    /// Runs `s.ron` in this process, into the same fresh folder as [`Self::results`].
    #[track_caller]
    pub fn simulate(&self) -> Results {
        self.simulate_with(None)
    }

    #[track_caller]
    pub fn simulate_with(&self, jobs: Option<usize>) -> Results {
        let mut execution = Execution::into_folder(self.path("latest"));
        execution.force = true;
        execution.no_plots = true;
        execution.jobs = jobs;
        Simulator::new().simulate(&Scenario::open(self.path("s.ron")).unwrap(), &execution).unwrap()
    }

    pub fn info(&self, data: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("dmfsim dataset info --json {data}")).out).unwrap()
    }

    /// Every file at the top of a result folder that must be the same on a rerun.
    pub fn tables(&self, folder: &str) -> BTreeMap<String, String> {
        let names = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let is_table = |name: &String| {
            self.path(folder).join(name).is_file()
                && !name.starts_with('.')
                && !["timing.csv", "report.html", "manifest.json"].contains(&name.as_str())
        };
        let tables: BTreeMap<_, _> = names
            .filter(is_table)
            .map(|name| (name.clone(), self.read(&format!("{folder}/{name}"))))
            .collect();
        assert!(tables.len() >= 7);
        tables
    }
}

/// Whether the data has a folder that `dataset fetch` does not bring. If not, it says so.
pub fn has_unpublished(data: &str, folder: &str) -> bool {
    let is_there = Path::new(data).join(folder).is_dir();
    if !is_there {
        eprintln!("NOT CHECKED: there is no {folder} in {data}");
    }
    is_there
}

pub type Cells = BTreeMap<String, String>;

pub fn read_csv(path: &Path) -> Vec<Cells> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[track_caller]
pub fn number(row: &Cells, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} of {row:?}"))
}

/// The mean of a column over one protocol's runs.
#[track_caller]
pub fn mean(results: &Results, protocol: &str, column: &str) -> f64 {
    let values: Vec<f64> = results
        .runs()
        .rows()
        .filter(|run| run.text("protocol") == protocol)
        .map(|run| run.number(column).unwrap())
        .collect();
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}
