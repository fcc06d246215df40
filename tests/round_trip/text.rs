//! Delimited text and Markdown.

use crate::network::{File, Network};

pub fn matrices(net: &Network) -> Vec<File> {
    let bare = |mark: &str, gap: &str, own: &str| {
        net.each_node("", |i, _| net.row(i, gap, own).join(mark) + "\n")
    };
    let labelled = |mark: &str, gap: &str, own: &str| {
        net.each_node("", |i, name| format!("{name}{mark}{}\n", net.row(i, gap, own).join(mark)))
    };
    let top = |mark: &str| net.names.join(mark);
    let padding = ",".repeat(net.nodes());
    let quoted = net.each_node(" ", |_, name| format!("\"{name}\""));
    let mut files = vec![
        File::new("bare", bare(",", "", "")).unnamed(),
        File::new("bare with zeros", bare(",", "", "0")).unnamed(),
        File::new("bare with tabs", bare("\t", "", "")).unnamed(),
        File::new("bare with NaN", bare(" ", "nan", "0")).unnamed(),
        File::new("bare with -1", bare(" ", "-1", "-1")).unnamed(),
        File::new("bare with decimal commas", bare(";", "", "0").replace('.', ",")).unnamed(),
        File::new("bare under a title", format!("Round trips\n\n{}", bare(",", "", "0"))).unnamed(),
        File::new("labels above", format!("{}\n{}", top(","), bare(",", "", ""))),
        File::new("labels beside", labelled(",", "", "")),
        File::new("pandas", format!(",{}\n{}", top(","), labelled(",", "", ""))),
        File::new("a named corner", format!("node\t{}\r\n{}", top("\t"), labelled("\t", "", "0"))),
        File::new(
            "a padded title",
            format!(
                "Survey of 2024{padding}\n{padding}\nfrom/to,{}\n{}Source: us{padding}\n",
                top(","),
                labelled(",", "", "")
            ),
        ),
        File::new(
            "a delimiter at the end",
            format!(",{}\n{}", top(","), labelled(",", "", "0")).replace('\n', ",\n"),
        ),
        File::new(
            "a margin",
            format!(
                ",node,{}\n{}",
                top(","),
                labelled(",", "", "").lines().map(|line| format!(",{line}\n")).collect::<String>()
            ),
        ),
        File::new(
            "write.table",
            format!(
                "{quoted}\n{}",
                net.each_node("\n", |i, name| format!(
                    "\"{name}\" {}",
                    net.row(i, "NA", "0").join(" ")
                ))
            ),
        ),
        File::new(
            "Markdown",
            format!(
                "# Delays\n\nIn ms.\n\n| | {} |\n|{}\n{}\n\nThe end.",
                top(" | "),
                "---|".repeat(net.nodes() + 1),
                net.each_node("\n", |i, name| format!(
                    "| **{name}** | {} |",
                    net.row(i, "", "-").join(" | ")
                ))
            ),
        ),
    ];
    if !net.has_ids {
        let indexed = net.each_node("\n", |i, _| format!("{i},{}", net.row(i, "", "0").join(",")));
        files.push(File::new("pandas with its own index", format!(",{}\n{indexed}", top(","))));
    }
    files
}

pub fn lists(net: &Network) -> Vec<File> {
    let plain =
        |mark: &str| net.each_pair("\n", |_, from, to, ms| format!("{from}{mark}{to}{mark}{ms:?}"));
    let all = net.each_node("", |i, from| {
        net.names
            .iter()
            .zip(net.row(i, "", ""))
            .map(|(to, ms)| format!("{from},{to},{ms}\n"))
            .collect()
    });
    let measured = [
        File::new("no header", plain(" ")),
        File::new("usual names", format!("src;dst;rtt\n{}", plain(";"))),
        File::new(
            "sending and receiving",
            format!("sending_zone,receiving_zone,avgrtt\n{}", plain(",")),
        ),
        File::new("numbered names", format!("x1,x2,delay\n{}", plain(","))),
        File::new("unknown names", format!("hier,dort,wert\n{}", plain(","))),
        File::new("stack", format!(",,0\n{}", plain(","))),
        File::new(
            "stack with an index",
            format!(
                ",level_0,level_1,0\n{}",
                net.each_pair("\n", |k, from, to, ms| format!("{k},{from},{to},{ms}"))
            ),
        ),
        File::new("unnamed columns", format!("0,1,2\n{}", plain(","))),
        File::new(
            "write.csv",
            format!(
                "\"\",\"Var1\",\"Var2\",\"value\"\n{}",
                net.each_pair("\n", |k, from, to, ms| format!(
                    "\"{}\",\"{from}\",\"{to}\",{ms}",
                    k + 1
                ))
            ),
        ),
        File::new(
            "a remark with a line break",
            format!(
                "to,from,remark,rtt_us\n{}",
                net.each_pair("\n", |_, from, to, ms| format!(
                    "{to},{from},\"one,\n\"\"two\"\"\",{}",
                    ms * 1e3
                ))
            ),
        ),
        File::new(
            "psql",
            format!(
                " source | target | latency\n--------+--------+--------\n{}\n(some rows)",
                plain(" | ")
            ),
        ),
    ];
    measured
        .into_iter()
        .map(File::only_measured)
        .chain([File::new("every pair", format!("source,destination,rtt_ms\n{all}"))])
        .collect()
}
