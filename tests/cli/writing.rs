//! Outputs: links, pipes, modes, standard output, and the files that must not be lost.

use crate::sandbox::Sandbox;

const LIST: &str = "source,destination,rtt_ms\na,b,10\na,c,20\nb,a,12\nb,c,30\nc,d,40\nd,a,inf\n";

fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", LIST);
    sandbox
}

#[test]
fn links_and_pipes_stay_and_a_file_keeps_its_mode() {
    let sandbox = prepared();
    sandbox.ok("mkdir far; echo old > far/real.csv; chmod 600 far/real.csv; ln -s real.csv far/one.csv; ln -s far/one.csv two.csv");
    sandbox.ok("dmfsim dataset convert in.csv two.csv && test -L two.csv -a -L far/one.csv");
    assert_eq!(sandbox.read("far/real.csv"), LIST);
    assert!(sandbox.ok("ls -l far/real.csv").out.starts_with("-rw-------"));
    sandbox.ok("ln -s new.csv dangling.csv; dmfsim dataset convert in.csv dangling.csv && test -L dangling.csv");
    assert_eq!(sandbox.read("new.csv"), LIST);
    sandbox.fails("ln -s loop loop; dmfsim dataset convert in.csv loop", 1, &["symbolic links"]);
    let piped = sandbox.ok("mkfifo pipe; timeout 60 cat pipe & dmfsim dataset convert in.csv pipe >log; wait; test -p pipe");
    assert_eq!(piped.out, LIST);
}

#[test]
fn a_dash_is_standard_output_and_nothing_else_goes_there() {
    let sandbox = prepared();
    let ran = sandbox.ok("dmfsim dataset convert in.csv -");
    assert!(ran.out == LIST && ran.err.contains("Wrote 5 delays"), "{}", ran.err);
    sandbox.ok("dmfsim predict in.csv --out file.csv");
    assert_eq!(sandbox.ok("dmfsim predict in.csv --out -").out, sandbox.read("file.csv"));
    sandbox.fails("dmfsim predict in.csv --out - --matrix -", 2, &["same file"]);
    sandbox.ok("echo kept > log; dmfsim dataset convert in.csv log >> log");
    assert_eq!(sandbox.read("log"), format!("kept\n{LIST}"));
    assert_eq!(
        sandbox.ok("dmfsim dataset convert internet:300 - | head -n 1").err.find("error"),
        None
    );
    assert!(!sandbox.path("-").exists());
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = prepared();
    sandbox.ok("mkdir folder; cp in.csv folder/x.csv; ln in.csv hard.csv; ln -s in.csv soft.csv");
    for command in [
        "dataset convert in.csv hard.csv",
        "dataset convert in.csv soft.csv",
        "dataset convert - in.csv < in.csv",
        "dataset convert in.csv - >> in.csv",
        "dataset convert folder folder/x.csv",
        "predict folder --matrix folder/x.csv",
        "predict - --out in.csv < in.csv",
        "predict hard.csv --pairs - --out folder/x.csv < folder/x.csv",
    ] {
        sandbox.fails(&format!("dmfsim {command}"), 2, &["would be lost"]);
    }
    assert!(["in.csv", "folder/x.csv"].iter().all(|name| sandbox.read(name) == LIST));
    sandbox.fails(
        "ln -s a.csv b.csv; dmfsim predict in.csv --out a.csv --matrix b.csv",
        2,
        &["same file"],
    );
}

#[test]
fn a_suffix_of_another_format_is_refused() {
    let sandbox = prepared();
    for output in [
        "--matrix t.gml",
        "--out t.xlsx",
        "--out t.json.gz",
        "--report t.pdf",
        "--coordinates t.npy",
    ] {
        sandbox.fails(
            &format!("dmfsim predict in.csv {output}"),
            2,
            &["suffix", "end its name in"],
        );
    }
    sandbox.fails("dmfsim dataset convert in.csv t.gml --matrix", 2, &["suffix"]);
    assert_eq!(sandbox.ok("ls").out, "in.csv\n");
    sandbox.ok("dmfsim predict in.csv --out t.txt --matrix t.v2");
}

#[test]
fn an_interrupted_write_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir out; echo old > out/big.csv");
    // The process is stopped once it has a file open in that folder.
    let script = "dmfsim dataset convert internet:3000 out/big.csv &
        while kill -0 $! && ! ls -l /proc/$!/fd | grep -q /out/; do sleep 0.01; done
        kill $!; wait $!; echo $?; ls -A out; cat out/big.csv";
    assert_eq!(sandbox.ok(script).out, "143\nbig.csv\nold\n");
}

#[test]
fn convert_keeps_unreachable_pairs_in_every_form() {
    let sandbox = prepared();
    let matrix = sandbox.ok("dmfsim dataset convert in.csv - --matrix").out;
    assert_eq!(matrix, "source,a,b,c,d\na,0,10,20,\nb,12,0,30,\nc,,,0,40\nd,inf,,,0\n");
    for output in ["m.csv --matrix", "m.parquet --matrix", "l.parquet", "l.csv.gz"] {
        let file = output.split(' ').next().unwrap();
        let again = sandbox.ok(&format!(
            "dmfsim dataset convert in.csv {output} >log; dmfsim dataset convert {file} -"
        ));
        assert_eq!(again.out, LIST, "{output}");
    }
    sandbox.ok("dmfsim dataset convert in.csv net.gml");
    // The mean of 10 and 12 ms, halved.
    assert!(sandbox.read("net.gml").contains("source 0\n    target 1\n    latency \"5500000 ns\""));
    let again = sandbox.ok("dmfsim dataset convert net.gml - --matrix").out;
    assert_eq!(again, "source,a,b,c,d\na,0,11,20,inf\nb,11,0,30,\nc,20,30,0,40\nd,inf,,40,0\n");
}
