//! The variables and types that rules can use without declaring them.

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Local to each function that uses it.
    Scratch,
    /// Set once at the beginning, often to a value that the optimiser cannot see.
    Input,
    /// Set at the beginning, and printed after each scene that uses it.
    State,
    /// State that is an array from `first` to `last`.
    Row,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Variable {
    pub name: &'static str,
    /// Picks the rules `set-up-KIND` and `alias-KIND`.
    pub kind: &'static str,
    /// Of the elements, for a row.
    element: &'static str,
    pub role: Role,
}

/// Names, kind, type and role.
const VARIABLES: &[(&[&str], &str, &str, Role)] = &[
    (
        &["i", "j", "k", "t", "w", "noise"],
        "",
        "integer",
        Role::Scratch,
    ),
    (&["z", "total"], "", "real", Role::Scratch),
    (&["piece"], "", "string", Role::Scratch),
    (&["spare"], "", "point", Role::Scratch),
    (
        &["buffer"],
        "",
        "array from first to last of integer",
        Role::Scratch,
    ),
    (&["few"], "", "array from -1 to 2 of integer", Role::Scratch),
    (&["cursor", "fresh"], "", "refersTo node", Role::Scratch),
    (&["stop"], "", "boolean", Role::Scratch),
    (&["twin"], "", "refersTo holder", Role::Scratch),
    (&["m", "n"], "number", "integer", Role::Input),
    (&["lo"], "low", "integer", Role::Input),
    (&["hi"], "high", "integer", Role::Input),
    (&["since"], "since", "integer", Role::Input),
    (&["till"], "till", "integer", Role::Input),
    (&["rounds"], "rounds", "integer", Role::Input),
    (&["gap"], "gap", "integer", Role::Input),
    (&["u", "v", "sum"], "integer", "integer", Role::State),
    (&["digit"], "digit", "integer from 0 to 9", Role::State),
    (&["level"], "level", "integer from -20 to 100", Role::State),
    (&["x", "y"], "real", "real", Role::State),
    (&["share"], "share", "real from -1 to 1", Role::State),
    (&["flag"], "boolean", "boolean", Role::State),
    (&["letter"], "character", "character", Role::State),
    (&["hue"], "colour", "colour", Role::State),
    (&["s", "text"], "string", "string", Role::State),
    (&["code"], "code", "string from 1 to 16", Role::State),
    (&["p", "q"], "point", "point", Role::State),
    (&["dust"], "mote", "mote", Role::State),
    (&["e", "f"], "entry", "entry", Role::State),
    (
        &["ma", "mb", "mc"],
        "real-matrix",
        "array from 0 to edge of line real",
        Role::State,
    ),
    (
        &["na", "nb", "nc"],
        "integer-matrix",
        "array from 0 to edge of line integer",
        Role::State,
    ),
    (
        &["slots"],
        "slots",
        "array from early to late of integer",
        Role::State,
    ),
    (&["head"], "list", "refersTo node", Role::State),
    (&["box", "crate"], "holder", "refersTo holder", Role::State),
    (&["a", "b", "c"], "integers", "integer", Role::Row),
    (&["order"], "indexes", "integer", Role::Row),
    (&["dice"], "dice", "integer from 1 to 6", Role::Row),
    (&["xs", "ys", "zs"], "reals", "real", Role::Row),
    (&["marks", "seen"], "booleans", "boolean", Role::Row),
    (&["letters", "signs"], "characters", "character", Role::Row),
    (&["hues"], "colours", "colour", Role::Row),
    (&["words", "labels"], "strings", "string", Role::Row),
    (&["points"], "points", "point", Role::Row),
    (&["entries"], "entries", "entry", Role::Row),
    (&["packets"], "packets", "packet", Role::Row),
    (&["parcels"], "parcels", "parcel", Role::Row),
    (
        &["slims", "thins"],
        "slims",
        "integer from least to most",
        Role::Row,
    ),
    (&["leans"], "leans", "integer from bottom to top", Role::Row),
    (&["crumbs"], "crumbs", "crumb", Role::Row),
    (&["motes", "specks"], "motes", "mote", Role::Row),
];

/// The words that call for a declaration, and the declaration. None uses an earlier one.
pub const TYPES: &[(&[&str], &str)] = &[
    (
        &["holder"],
        "record holder\n    tally : integer\n    at : point\n    items : array from first to last of integer",
    ),
    (
        &["point"],
        "record point\n    across, down : integer\n    mass : real",
    ),
    (
        &["crumb"],
        "record crumb\n    is : boolean\n    near : integer from least to most\n    far : integer from bottom to top\n    nigh : integer from least to most",
    ),
    (
        &["mote"],
        "record mote\n    px, py, pz : real\n    trail : array from 0 to 1 of real\n    ups, downs : integer",
    ),
    (
        &["entry"],
        "record entry\n    used : boolean\n    name : string\n    key : integer",
    ),
    (
        &["node"],
        "record node\n    key : integer\n    next, other : refersTo node",
    ),
    (
        &["line"],
        "record line generic T\n    cells : array from 0 to edge of T",
    ),
    (
        &["colour", "red", "green", "blue"],
        "enum colour = [red, green, blue]",
    ),
];

impl Variable {
    pub fn is_scratch(&self) -> bool {
        self.role == Role::Scratch
    }

    /// Whether scenes change it, and print it afterwards.
    pub fn is_state(&self) -> bool {
        matches!(self.role, Role::State | Role::Row)
    }

    pub fn ty(&self) -> String {
        match self.role {
            Role::Row => format!("array from first to last of {}", self.element),
            _ => self.element.into(),
        }
    }

    /// Its type as a parameter that takes a row with any bounds.
    pub fn open_type(&self) -> String {
        match self.role {
            Role::Row => format!("array of {}", self.element),
            _ => self.ty(),
        }
    }

    pub fn declaration(&self) -> String {
        format!("variables {} : {}", self.name, self.ty())
    }

    /// The arguments of a `write` that prints it.
    pub fn shown(&self) -> String {
        match self.kind {
            "holder" => format!("{0}.tally, {0}.at, {0}.items", self.name),
            _ => self.name.into(),
        }
    }

    pub fn is_changed_by(&self, code: &str) -> bool {
        code.lines().any(|line| self.is_changed_in_line(line))
    }

    fn is_changed_in_line(&self, line: &str) -> bool {
        let words: Vec<&str> = words(line).collect();
        let is_assigned = line.contains(":=") && words.first() == Some(&self.name);
        let is_handed_over =
            |pair: &[&str]| matches!(pair[0], "var" | "for") && pair[1] == self.name;
        is_assigned || words.windows(2).any(is_handed_over)
    }

    pub fn is_only_indexed_by(&self, code: &str) -> bool {
        let without_indexing = code.replace(&format!("{}[", self.name), "_[");
        !words(&without_indexing).any(|word| word == self.name)
    }
}

/// The names, keywords and numbers outside literals.
pub fn words(code: &str) -> impl Iterator<Item = &str> {
    let outside_literals = code.split(['"', '\'']).step_by(2);
    outside_literals
        .flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .filter(|word| !word.is_empty())
}

/// The variables that the code names, in the order of their table.
pub fn variables_in(code: &str) -> Vec<Variable> {
    let words: Vec<&str> = words(code).collect();
    let mut found = Vec::new();
    for &(names, kind, element, role) in VARIABLES {
        for &name in names.iter().filter(|name| words.contains(name)) {
            found.push(Variable {
                name,
                kind,
                element,
                role,
            });
        }
    }
    found
}
