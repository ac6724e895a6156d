//! Names from the Zoo's labels.

use supernode_labfile::Lab;

use crate::{assert_warns, lab, lab_of, names};

const GRAPH: &str = r#"graph [
  node [ id 0 label "Łódź" ] node [ id 1 label "S&atilde;o Paulo" ] node [ id 2 label "New York" ]
  edge [ source 0 target 1 ] edge [ source 1 target 2 ]
]"#;

fn importing(rest: &str) -> Lab {
    let text = format!("import: zoo.gml\n{rest}");
    lab_of(&[("lab.yaml", &text), ("zoo.gml", GRAPH)])
}

#[test]
fn labels_are_transliterated_and_listed() {
    let lab = lab(GRAPH);
    assert_eq!(names(&lab.plan), ["Lodz", "Sao-Paulo", "New-York"]);
    let listed = r#"renamed "Łódź" to Lodz, "São Paulo" to Sao-Paulo"#;
    assert!(
        lab.warnings.iter().any(|it| it.ends_with(listed)),
        "{:?}",
        lab.warnings
    );
}

#[test]
fn entities_of_every_kind_are_decoded_and_no_name_is_taken_twice() {
    let labels = [
        "Z&#252;rich",
        "Zurich",
        "K&#xF6;ln &amp; Bonn",
        "Malm&ouml; & Lund",
        "北京",
        "Nis\u{30c}",
    ];
    let nodes = (0..).zip(labels);
    let nodes =
        nodes.map(|(id, label)| format!("<node id='{id}'><data key='label'>{label}</data></node>"));
    let plan = lab(&format!(
        "<graphml><graph>{}</graph></graphml>",
        String::from_iter(nodes)
    ))
    .plan;
    assert_eq!(
        names(&plan),
        [
            "Zurich-0",
            "Zurich",
            "Koln-Bonn",
            "Malmo-Lund",
            "Bei-Jing",
            "Nis"
        ]
    );
}

#[test]
fn a_former_name_stays_wherever_a_lab_file_uses_it() {
    for stored in [
        "nodes: { d: { as: 1 } }",
        "links: [['d:eth7', New-York]]",
        "nodes: { New-York: { startup: ping -c1 d } }",
        "test: [{ name: Lodz, ping: { from: New-York, to: d } }]",
        "test: [exec: { node: New-York, run: ping -c1 d }]",
    ] {
        let lab = importing(stored);
        assert_eq!(names(&lab.plan), ["d", "Sao-Paulo", "New-York"], "{stored}");
        assert_warns(
            &lab,
            "kept the names that the lab file uses: d (otherwise Lodz)",
        );
    }
}

#[test]
fn a_lab_files_own_host_does_not_merge_with_a_renamed_node() {
    let stored = importing("nodes: { Lodz: { kind: host } }\nlinks: [[Lodz, New-York]]");
    assert_eq!(names(&stored.plan), ["d", "Sao-Paulo", "New-York", "Lodz"]);
    let new = importing("nodes: { d: { kind: host } }\nlinks: [[d, Lodz]]");
    assert_eq!(names(&new.plan), ["Lodz", "Sao-Paulo", "New-York", "d"]);
}
