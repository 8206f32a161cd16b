//! The names that Mesa has had for AMD's graphics chips. A chip that is missing here still works
//! as a target; it is only not listed.

const FAMILIES: [(&str, &str); 11] = [
    ("GCN 1", "tahiti pitcairn verde oland hainan"),
    ("GCN 2", "bonaire kaveri kabini hawaii"),
    ("GCN 3", "tonga iceland carrizo fiji stoney"),
    ("GCN 4", "polaris10 polaris11 polaris12 vegam"),
    ("GCN 5", "vega10 vega12 vega20 raven raven2 renoir"),
    ("RDNA 1", "navi10 navi12 navi14 gfx1013"),
    (
        "RDNA 2",
        "navi21 navi22 navi23 navi24 vangogh rembrandt raphael_mendocino gfx1036",
    ),
    ("RDNA 3", "navi31 navi32 navi33 phoenix phoenix2"),
    ("RDNA 3", "gfx1100 gfx1101 gfx1102 gfx1103_r1 gfx1103_r2"),
    (
        "RDNA 3.5",
        "strix1 strix_halo krackan1 gfx1150 gfx1151 gfx1152 gfx1153",
    ),
    ("RDNA 4", "gfx1200 gfx1201"),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    FAMILIES.iter().flat_map(|(_, names)| names.split(' '))
}

pub fn architecture(name: &str) -> Option<&'static str> {
    let has_name = |(_, names): &(_, &str)| names.split(' ').any(|it| it == name);
    Some(FAMILIES.into_iter().find(has_name)?.0)
}
