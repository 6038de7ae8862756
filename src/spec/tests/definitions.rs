use super::*;

#[test]
fn parameters_of_every_sort_are_substituted() {
    assert_same(&[
        (
            "define agree(paths u, v, signals s) = G same(u, v: s) property t: forall a, b. agree(b, a, {p, x[1]})",
            "forall a, b. G same(b, a: p, x[1])",
        ),
        (
            "define often(program step, formula f) = [step*] f property t: forall a. often(any; any, p@a | q@a)",
            "forall a. [(any; any)*] (p@a | q@a)",
        ),
        ("define program twice(program s) = s; s property t: forall a. delta(twice({p@a}))", "forall a. delta({p@a}^2)"),
        ("define low(path a, signal s) = s[0]@a property t: forall a. low(a, x)", "forall a. x[0]@a"),
        ("define K = 4'd9 define idle = !p & x != K property t: forall a. idle@a", "forall a. !p@a & x@a != 9"),
        (
            "group g = p, q group h = g, x except q define policy(signals s, formula f) = noflow(s -> o) assuming G f
             property t: policy(h, !r)",
            "noflow(p, x -> o) assuming G !r",
        ),
    ]);
}

#[test]
fn a_definition_captures_nothing_and_sees_nothing_of_its_caller() {
    assert_same(&[
        (
            "define some(formula f) = exists a. q@a & f property t: forall a. some(p@a)",
            "forall a. exists b. q@b & p@a",
        ),
        (
            "define twin(path b) = exists a. same(a, b: p) property t: forall a. twin(a)",
            "forall a. exists b. same(b, a: p)",
        ),
        (
            "define f(path a, signal p, q) = p@a & !q@a define g(path a, signal q) = f(a, q, p) property t: forall a. g(a, r)",
            "forall a. r@a & !p@a",
        ),
        ("define no(formula f) = !f property t: forall a. no(no(p@a))", "forall a. !!p@a"),
    ]);
    assert_errors(&[("define f = p@a property t: forall a. f", "no path `a`")]);
}

#[test]
fn a_tuple_counts_the_paths_where_it_is_written() {
    assert_same(&[
        (
            "program w = p define first(paths u, v) = <(w, _)> true property t: forall a, b, c. first(c, a)",
            "forall a, b, c. <{p@c}> true",
        ),
        (
            "program w = p define after(program s) = forall a, b. [s] q@a property t: after((_, w))",
            "forall a, b. [{p@b}] q@a",
        ),
        (
            "program w = p define both(program s) = forall a, b. <(s, s)> true property t: both(w)",
            "forall a, b. <{p@a & p@b}> true",
        ),
    ]);
}

#[test]
fn recursion_and_misuse_are_refused() {
    assert_errors(&[
        ("define f(path a) = X f(a) property t: true", "cannot be recursive"),
        ("define f = X f property t: forall a. f", "cannot be recursive"),
        ("group g = p, g property t: noflow(g -> o)", "cannot be recursive"),
        ("define f = g define g = f property t: g", "above its definition"),
        ("define agree(path a) = true property t: forall a. agre(a)", "did you mean `agree`"),
        ("define f(signals s) = true property t: f(p, q)", "go in braces"),
        ("define f(paths a, b) = true property t: forall a. f(a)", "takes 2 arguments"),
        ("define f(a) = true property t: true", "before the parameter"),
        ("define f(path a, a) = true property t: true", "already a parameter"),
        ("group g = p, q property t: forall a. g@a", "does not stand for one signal"),
        ("group g = p property t: forall a. <g> true", "does not stand for a program"),
        ("group q = p property t: noflow(q -> o)", "both defined here and a signal"),
        ("group g = p define g = true property t: true", "already a definition"),
        ("group inputs = p property t: true", "is a keyword"),
        ("program w = <(w)> true property t: forall a. <(w)> true", "one cycle"),
    ]);
}
