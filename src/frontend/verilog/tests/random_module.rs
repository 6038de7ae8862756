//! Seeded random modules of the constructs that Icarus and both of Yosys's parsers take.
//!
//! A value that may be `x` goes straight to an output. A simulator takes the `else` of both `if (x)` and
//! `if (!x)`, which no circuit does.

use std::fmt::Write;

const ITEMS: usize = 24;
/// Icarus 11 may wake an `always_comb` for ever.
const COMB: &str = "`ifdef __ICARUS__\n`define COMB always @*\n`else\n`define COMB always_comb\n`endif\n";
const BINARY: [&str; 20] = [
    "+", "-", "*", "&", "|", "^", "~^", "<<", ">>", "<<<", ">>>", "<", "<=", ">", ">=", "==", "!=", "===",
    "&&", "||",
];
const UNARY: [&str; 9] = ["~", "-", "!", "&", "|", "^", "~&", "~|", "~^"];

#[derive(Clone)]
struct Vector {
    name: String,
    left: i32,
    right: i32,
}

impl Vector {
    fn width(&self) -> i32 {
        (self.left - self.right).abs() + 1
    }
}

struct Generator {
    random: fastrand::Rng,
    readable: Vec<Vector>,
    /// The functions of two arguments.
    functions: Vec<String>,
    body: String,
    outputs: Vec<String>,
    names: usize,
    /// Yosys 0.23 refuses them.
    has_packed_arrays: bool,
}

pub fn random_module(seed: u64) -> String {
    let (readable, functions, body, outputs) = Default::default();
    let mut generator = Generator {
        random: fastrand::Rng::with_seed(seed),
        readable,
        functions,
        body,
        outputs,
        names: 0,
        has_packed_arrays: seed.is_multiple_of(4),
    };
    let mut ports = vec!["input clk, rst_n".to_owned()];
    for _ in 0..5 {
        let (vector, declaration) = generator.vector();
        ports.push(format!("input {declaration}"));
        generator.readable.push(vector);
    }
    (0..ITEMS).for_each(|_| generator.item());
    let Generator { body, outputs, .. } = generator;
    ports.extend(outputs.iter().map(|name| format!("output [15:0] o_{name}")));
    let shown: String = outputs.iter().map(|name| format!("  assign o_{name} = {name};\n")).collect();
    format!(
        "{COMB}module part #(parameter W = 1, parameter signed [3:0] K = 0) (input signed [W-1:0] a, input [2:0] b, output signed [W:0] y);\n  \
         assign y = b[0] ? a + K : a >>> b;\nendmodule\n\nmodule top({});\n{body}{shown}endmodule\n",
        ports.join(",\n  ")
    )
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// A new vector, and its declaration after the keyword.
    fn vector(&mut self) -> (Vector, String) {
        let (low, span) = (self.pick(&[0, 0, 0, 1, 3, -2]), self.pick(&[0, 1, 2, 3, 3, 4, 7, 11]));
        let (left, right) = if self.random.u8(..5) == 0 { (low, low + span) } else { (low + span, low) };
        let (name, sign) = (self.name(), self.pick(&["", "", "signed "]));
        (Vector { name: name.clone(), left, right }, format!("{sign}[{left}:{right}] {name}"))
    }

    fn constant(&mut self) -> String {
        let width = self.random.u32(1..9);
        format!("{width}'{}d{}", self.pick(&["", "s"]), self.random.u32(..1 << width))
    }

    /// All of a vector, a bit or a part.
    fn part_of(&mut self, vector: &Vector) -> String {
        let (low, high) = (vector.left.min(vector.right), vector.left.max(vector.right));
        let (name, first) = (&vector.name, self.random.i32(low..=high));
        let last = self.random.i32(first..=high);
        match self.random.u8(..8) {
            0 => format!("{name}[{first}]"),
            1 if vector.left < vector.right => format!("{name}[{first}:{last}]"),
            1 => format!("{name}[{last}:{first}]"),
            2 => format!("{name}[{first} +: {}]", last - first + 1),
            3 => format!("{name}[{last} -: {}]", last - first + 1),
            _ => name.clone(),
        }
    }

    /// An expression of exactly `width` bits, without a sign.
    fn bits(&mut self, width: usize) -> String {
        format!(
            "{{{}}}",
            (0..width).map(|_| format!("^({})", self.expression(1))).collect::<Vec<_>>().join(", ")
        )
    }

    fn expression(&mut self, depth: usize) -> String {
        let choice = self.random.u8(..if depth == 0 { 4 } else { 16 });
        let below = |generator: &mut Self| generator.expression(depth - 1);
        match choice {
            0 => self.constant(),
            1..=3 => {
                let vector = self.pick(&self.readable.clone());
                self.part_of(&vector)
            }
            4 | 5 => format!("({}({}))", self.pick(&UNARY), below(self)),
            6 => format!("({} ? {} : {})", below(self), below(self), below(self)),
            7 => format!("{{{}, {{{}{{{}}}}}}}", below(self), self.random.u8(1..3), below(self)),
            8 => format!("{}({})", self.pick(&["$signed", "$unsigned"]), below(self)),
            9 => format!("({} {} ({} | 2'sd1))", below(self), self.pick(&["/", "%"]), below(self)),
            10 if !self.functions.is_empty() => {
                format!("{}({}, {})", self.pick(&self.functions.clone()), below(self), below(self))
            }
            _ => format!("({} {} {})", below(self), self.pick(&BINARY), below(self)),
        }
    }

    fn statement(&mut self, targets: &[Vector], operator: &str, depth: usize) -> String {
        let target = self.pick(targets);
        let choice = self.random.u8(..if depth == 0 { 4 } else { 12 });
        let below = |generator: &mut Self| generator.statement(targets, operator, depth - 1);
        match choice {
            0 => {
                let (index, select) = (self.bits(3), self.pick(&["", " +: 2", " -: 2"]));
                format!("{}[{index}{select}] {operator} {};", target.name, self.expression(1))
            }
            1..=3 => format!("{} {operator} {};", self.part_of(&target), self.expression(2)),
            4 => format!("begin if ({}) {} end", self.expression(1), below(self)),
            5 => format!("if ({}) {} else {}", self.expression(1), below(self), below(self)),
            6 | 7 => format!("begin {}\n    {} end", below(self), below(self)),
            8 => {
                let (counter, low) = (self.name(), target.left.min(target.right));
                let (end, value) = (low + target.width(), self.expression(1));
                let assignment = format!("{}[{counter}] {operator} {value} + {counter};", target.name);
                format!(
                    "for (integer {counter} = {low}; {counter} < {end}; {counter} = {counter} + 2) {assignment}"
                )
            }
            _ => {
                let (keyword, digits) =
                    self.pick(&[("case", "01"), ("case", "0101010x"), ("casez", "01?"), ("casex", "01x")]);
                let promise =
                    self.pick(&["", "", "unique ", "priority ", "(* full_case *) ", "(* parallel_case *) "]);
                let mut text = format!("{promise}{keyword} ({})", self.bits(2));
                for _ in 0..self.random.u8(1..5) {
                    let item: String = (0..2).map(|_| char::from(self.pick(digits.as_bytes()))).collect();
                    text += &format!("\n      2'b{item}: {}", below(self));
                }
                if self.random.bool() {
                    text += &format!("\n      default: {}", below(self));
                }
                text + "\n    endcase"
            }
        }
    }

    fn item(&mut self) {
        let (vector, declaration) = self.vector();
        let (name, targets) = (vector.name.clone(), [vector.clone()]);
        let (mut is_defined, value, constant) = (true, self.expression(3), self.constant());
        let text = match self.random.u8(..14) {
            0 | 1 => format!("wire {declaration} = {value};"),
            2 | 3 => {
                // It may read what it has just assigned. Reading an input makes a simulator run it at the start.
                self.readable.push(vector.clone());
                let (keyword, statement) =
                    (self.pick(&["always @*", "`COMB"]), self.statement(&targets, "=", 3));
                format!(
                    "logic {declaration};\n  {keyword} begin {name} = rst_n; {name} = {value};\n    {statement} end"
                )
            }
            4 | 5 => {
                self.readable.push(vector.clone());
                let (statement, reset) = (self.statement(&targets, "<=", 3), self.constant());
                let (events, guard) =
                    self.pick(&[("", "0"), ("", "!rst_n"), (" or negedge rst_n", "!rst_n")]);
                format!(
                    "reg {declaration} = {constant};\n  always @(posedge clk{events}) if ({guard}) {name} <= {reset}; else\n    {statement}"
                )
            }
            6 => {
                // A variable that keeps its value from one edge to the next, and that no other process reads.
                let (kept, declared) = self.vector();
                self.readable.push(kept.clone());
                let (statement, value) = (self.statement(&[kept], "=", 2), self.expression(2));
                self.readable.pop();
                format!(
                    "reg {declaration} = 0; reg {declared} = {constant};\n  always @(posedge clk) begin {statement}\n    {name} <= {value}; end"
                )
            }
            7 => {
                let (memory, first, words) = (self.name(), self.pick(&[0, 0, 1, 2]), self.pick(&[3, 4, 5]));
                let range = self.pick(&[
                    format!("{first}:{}", first + words - 1),
                    format!("{}:{first}", first + words - 1),
                ]);
                let write = |generator: &mut Self| {
                    let (enable, address) = (generator.expression(1), generator.bits(3));
                    format!(
                        "if ({enable}) {memory}[{address}]{} <= {};",
                        generator.pick(&["", "", "[2:1]"]),
                        generator.expression(1)
                    )
                };
                is_defined = false;
                format!(
                    "reg [3:0] {memory} [{range}];\n  initial {memory}[2] = {constant};\n  always @(posedge clk) begin {} {} end\n  wire {declaration} = {memory}[{}];",
                    write(self),
                    write(self),
                    self.bits(3)
                )
            }
            8 => {
                let (function, outer) = (self.name(), std::mem::take(&mut self.readable));
                let [(a, first), (b, second)] = [self.vector(), self.vector()];
                self.readable = vec![a, b];
                let result = Vector { name: function.clone(), left: 4, right: 0 };
                let (start, statement) = (self.expression(2), self.statement(&[result], "=", 2));
                self.readable = outer;
                self.functions.push(function.clone());
                format!(
                    "function automatic [4:0] {function}(input {first}, input {second});\n    begin {function} = {start}; {statement} end\n  endfunction\n  wire {declaration} = {value};"
                )
            }
            9 => {
                let (instance, width, shift) = (self.name(), self.random.u8(1..7), self.expression(1));
                format!(
                    "wire {declaration};\n  part #({width}, {constant}) {instance}(.a({{{value}}}), .b({{{shift}}}), .y({name}));"
                )
            }
            10 => {
                is_defined = false;
                let driver = |generator: &mut Self| {
                    format!(
                        "assign {name} = rst_n ^ {} ? {} : 12'bz;",
                        generator.bits(1),
                        generator.expression(1)
                    )
                };
                format!("wire {declaration};\n  {}\n  {}", driver(self), driver(self))
            }
            11 => {
                is_defined = false;
                let (source, select) =
                    (self.pick(&self.readable.clone()).name, self.pick(&["", " +: 3", " -: 2"]));
                let sign = self.pick(&["$signed", "$unsigned"]);
                format!("wire {declaration} = {source}[{sign}({}){select}];", self.bits(3))
            }
            12 if self.has_packed_arrays => {
                let (array, outer) = (self.name(), self.pick(&["3:0", "0:3"]));
                format!(
                    "logic [{outer}][2:0] {array};\n  assign {array} = {value};\n  wire {declaration} = {array}[{}];",
                    self.bits(2)
                )
            }
            _ => {
                let (counter, label, low) = (self.name(), self.name(), vector.left.min(vector.right));
                let end = low + vector.width();
                format!(
                    "wire {declaration};\n  for (genvar {counter} = {low}; {counter} < {end}; {counter} = {counter} + 1) begin : {label}\n    \
                     if ({counter} % 2) assign {name}[{counter}] = {value} > 32'sd0 + {counter}; else assign {name}[{counter}] = {};\n  end",
                    self.expression(1)
                )
            }
        };
        _ = writeln!(self.body, "  {text}");
        self.readable.retain(|other| other.name != name);
        self.readable.extend(is_defined.then_some(vector));
        self.outputs.push(name);
    }
}
