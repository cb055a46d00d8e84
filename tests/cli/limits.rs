//! The stated limits. Every run here has 2 GB of address space and 60 seconds of processor time.

use crate::support::{COUNTER, Folder, Run, TWO_TICKS};

fn capped(model: &str, property: &str, flags: &str) -> Run {
    let folder = Folder::new().with("m.sm", model).with("p.csl", property);
    folder.shell(&format!("ulimit -v 2000000 -t 60; rarebound m.sm p.csl --json --threads 2 {flags}"))
}

fn with_rate(rate: &str, declarations: &str) -> Run {
    capped(&(COUNTER.replace("-> 1", &format!("-> {rate}")) + declarations), TWO_TICKS.0, "")
}

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn file_size() {
    capped(&(COUNTER.to_owned() + &" ".repeat(17 << 20)), TWO_TICKS.0, "").exits(1).says("limit of 16 MiB");
    Folder::new().shell("ulimit -v 2000000 -t 60; rarebound /dev/zero").exits(1).says("limit");
}

#[test]
fn nesting() {
    let nests: [fn(usize) -> String; 5] = [
        |depth| format!("{}1{}", "(".repeat(depth), ")".repeat(depth)),
        |depth| format!("{}x{}", "min(1,1+".repeat(depth / 2), ")".repeat(depth / 2)),
        |depth| format!("{}1", "--".repeat(depth / 2)),
        |depth| format!("{}1", "1^".repeat(depth)),
        |depth| format!("({}true ? 1 : 0)", "x>=0 => ".repeat(depth)),
    ];
    for nest in nests {
        with_rate(&nest(990), "").exits(0).gives(TWO_TICKS.1, 1e-3);
        with_rate(&nest(100_000), "").exits(1).says("limit of 1000 levels");
    }
    for opener in ["F ", "P>", "P>0 [ F ", "!"] {
        capped(COUNTER, &format!("P=? [ {}x=1 ]", opener.repeat(100_000)), "").exits(1).says("limit of 1000 levels");
    }
}

#[test]
fn formulas_and_constants() {
    let doubling = repeated(100, |i| format!("formula f{} = f{i} + f{i};", i + 1)) + "formula f0 = x;";
    with_rate("f100", &doubling).exits(1).says("limit of 1000000 operators");
    let uses = repeated(15, |i| format!("formula f{} = f{i} + f{i};", i + 1))
        + &repeated(1000, |i| format!("label \"l{i}\" = f15>0;"));
    with_rate("1", &(uses + "formula f0 = x;")).exits(1).says("limit of 10000000 operators");
    let forward = |count| repeated(count, |i| format!("const c{i} = c{}*1;", i + 1)) + &format!("const c{count} = 1;");
    with_rate("c0", &forward(900)).exits(0).gives(TWO_TICKS.1, 1e-3);
    with_rate("c0", &forward(100_000)).exits(1).says("limit of 1000 levels");
}

#[test]
fn synchronisation() {
    let modules = |guard: &str| {
        repeated(40, |i| {
            format!("module m{i} b{i} : bool; [tick] {guard} -> 0.5 : true; [tick] true -> 1 : true; endmodule\n")
        })
    };
    with_rate("1", &modules("x<0")).exits(0).gives(TWO_TICKS.1, 1e-3);
    with_rate("1", &modules("true")).exits(1).says("[tick]").says("limit of 100000");
    let few = repeated(10, |i| {
        format!("module m{i} b{i} : bool; [tick] true -> 0.5 : (b{i}'=false) + 0.5 : true; endmodule\n")
    });
    with_rate("1", &few).exits(0).gives(TWO_TICKS.1, 1e-3);
}

#[test]
fn sweeps_and_initial_states() {
    let property = "const double T; const N; P=? [ F<=T x=N ]";
    capped(COUNTER, property, "--const T=0:1e-300:1,N=1").exits(1).says("limit of 100000");
    capped(COUNTER, property, "--const T=1:1000,N=1:1000").exits(1).says("limit of 100000");
    capped(COUNTER, property, "--const T=0:0:1,N=1").exits(1).says("positive step");
    capped("ctmc module m x : int; endmodule init x>0 endinit", TWO_TICKS.0, "").exits(1).says("limit of");
}

#[test]
fn large_models_below_the_limits_load() {
    with_rate(&format!("1{}", "+0*x".repeat(100_000)), "").exits(0).gives(TWO_TICKS.1, 1e-3);
    with_rate(&(repeated(10_000, |i| format!("x={i} ? 1 : ")) + "1"), "").exits(0).gives(TWO_TICKS.1, 1e-3);
    let commands = repeated(50_000, |i| format!("[a{i}] x={i} -> (x'={});\n", i + 1));
    capped(&format!("ctmc module m x : [0..50000]; {commands} endmodule"), TWO_TICKS.0, "")
        .exits(0)
        .gives(TWO_TICKS.1, 1e-6);
}

#[test]
fn a_cap_on_the_address_space_is_a_memory_limit() {
    let run = Folder::new().shell("ulimit -v 1000000 -t 60; rarebound p53.sm --json --threads 2").exits(3);
    assert_eq!(run.json()["stop"], "memory-limit");
}
