//! The manual does what it says.
//!
//! On each page, a block whose fence has `title="NAME"` is written to that file, a `ron` block has
//! to pass `check`, and a `console` block's commands are run. `sh` blocks need real data, a
//! cluster or minutes, so their `dmfsim` commands are only checked for their flags.

use crate::sandbox::{ROOT, Sandbox};

#[test]
fn its_commands_run_and_its_scenarios_are_valid() {
    let pages =
        std::fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let mut checked = 0;
    for page in pages.chain([format!("{ROOT}/README.md").into()]) {
        let (sandbox, text) = (Sandbox::new(), std::fs::read_to_string(&page).unwrap());
        for (fence, block) in
            text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
        {
            fence.split('"').nth(1).inspect(|name| sandbox.write(name, block));
            let commands: Vec<String> = match fence.split(' ').next().unwrap() {
                "ron" if block.contains("Scenario(") => {
                    vec![format!("dmfsim check - <<'END'\n{block}END")]
                }
                "ron" => {
                    sandbox.scenario(block);
                    vec!["dmfsim check s.ron".to_owned()]
                }
                "console" => block
                    .lines()
                    .filter_map(|line| line.strip_prefix("$ "))
                    .map(String::from)
                    .collect(),
                "sh" => block
                    .lines()
                    .filter(|line| line.starts_with("dmfsim "))
                    .map(|line| format!("{} --help", line.split(" #").next().unwrap()))
                    .collect(),
                _ => Vec::new(),
            };
            commands.iter().for_each(|command| drop(sandbox.ok(command)));
            checked += commands.len();
        }
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.parent().unwrap().join(link).exists(), "{link} in {}", page.display());
        }
    }
    assert!(checked > 30, "{checked}");
}

#[test]
fn every_help_has_an_example_and_completions_know_the_commands() {
    let sandbox = Sandbox::new();
    let commands = |parent: &str| -> Vec<String> {
        let help = sandbox.ok(&format!("dmfsim {parent} --help")).out;
        let listed = help
            .split("Commands:\n")
            .nth(1)
            .unwrap()
            .lines()
            .take_while(|line| !line.is_empty())
            .filter(|line| !line.starts_with("    "));
        listed
            .map(|line| line.split_whitespace().next().unwrap())
            .filter(|name| *name != "help")
            .map(|name| format!("{parent} {name}"))
            .collect()
    };
    let all = [commands(""), commands("dataset")].concat();
    assert_eq!(all.len(), 18);
    all.iter().for_each(|command| {
        assert!(
            sandbox
                .ok(&format!("dmfsim {command} --help"))
                .out
                .contains(&format!("  dmfsim {}", command.trim())),
            "{command}"
        )
    });
    let complete = "dmfsim completions bash > c.sh; bash -c '. ./c.sh; COMP_WORDS=(dmfsim pre); COMP_CWORD=1; _dmfsim dmfsim pre dmfsim; echo $COMPREPLY'";
    assert_eq!(sandbox.ok(complete).out, "predict\n");
}

#[test]
fn the_committed_report_has_no_dead_link() {
    let page = std::fs::read_to_string(format!("{ROOT}/results/paper/report.html")).unwrap();
    let links = page.split("<a href=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert!(links.clone().count() > 100);
    for link in links {
        let is_alive = match link.strip_prefix('#') {
            Some(anchor) => page.contains(&format!("id=\"{anchor}\"")),
            None => std::path::Path::new(ROOT).join("results/paper").join(link).exists(),
        };
        assert!(is_alive, "{link}");
    }
}
