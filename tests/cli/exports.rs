//! The explicit formats. `tests/storm_exports.py` has Storm itself load them.

use crate::support::Folder;

const MODEL: &str = "ctmc module m x : [0..3] init 1; b : bool;
    [] x=1 -> 2 : (x'=2) + 0.25 : (x'=0) + 0.25 : (x'=0);
    [] x=2 -> 3e-30 : (x'=3) & (b'=true);
    endmodule label \"low\" = x<2;";

#[test]
fn a_partial_graph_has_real_rates_and_a_sink() {
    let folder = Folder::new().with("m.sm", MODEL);
    folder
        .run("m.sm --pf 'P=? [ F<=1 x=3 ]' --method isr --export-prism p --export-storm s --export-drn g.drn")
        .exits(0);
    let edges = "0 1 2.0\n0 3 0.5\n1 2 3e-30\n2 2 1.0\n3 3 1.0\n";
    assert_eq!(folder.read("p.tra"), format!("# Transitions (CTMC)\n4 5\n{edges}"));
    assert_eq!(folder.read("s.tra"), format!("ctmc\n{edges}"));
    assert_eq!(
        folder.read("p.lab"),
        "0=\"init\" 1=\"deadlock\" 2=\"target\" 3=\"sink\" 4=\"low\"\n0: 0 4\n2: 1 2\n3: 3\n"
    );
    assert_eq!(
        folder.read("s.lab"),
        "#DECLARATION\ninit deadlock target sink low\n#END\n0 init low\n2 deadlock target\n3 sink\n"
    );
    assert_eq!(folder.read("p.sta"), "(x,b)\n0:(1,false)\n1:(2,false)\n2:(3,true)\n3:(0,false)\n");
    assert!(
        folder
            .read("g.drn")
            .contains("@model\nstate 0 !2.5 init low\n\taction 0\n\t\t1 : 2.0\n\t\t3 : 0.5\nstate 1 !3e-30\n")
    );
}

#[test]
fn prisms_flags_export_the_whole_chain_in_prisms_order() {
    let folder = Folder::new().with("m.sm", MODEL);
    folder.run("m.sm -exportmodel a.tra,sta,lab -exporttrans b.tra -exportstates b.sta -exportlabels b.lab").exits(0);
    assert_eq!(folder.read("a.sta"), "(x,b)\n0:(0,false)\n1:(1,false)\n2:(2,false)\n3:(3,true)\n");
    assert_eq!(folder.read("a.tra"), "# Transitions (CTMC)\n4 5\n0 0 1.0\n1 0 0.5\n1 2 2.0\n2 3 3e-30\n3 3 1.0\n");
    for ending in ["tra", "sta", "lab"] {
        assert_eq!(folder.read(&format!("a.{ending}")), folder.read(&format!("b.{ending}")));
    }
}

#[test]
fn several_results_get_numbered_graphs() {
    let folder = Folder::new().with("m.sm", MODEL);
    folder.run("m.sm --pf 'P=? [ F<=1 x=3 ]; P=? [ x=1 U<=1 x=0 ]' --method full --export-storm s").exits(0);
    assert!(folder.read("s-1.tra").contains("3e-30") && !folder.read("s-2.tra").contains("3e-30"));
}
