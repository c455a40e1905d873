//! The types and flags of CG rules.

macro_rules! rule_types {
    ($($variant:ident)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum RuleType {
            $($variant,)*
        }

        impl RuleType {
            pub(crate) fn from_keyword(keyword: &str) -> Option<Self> {
                let types = [$((stringify!($variant), Self::$variant)),*];
                types.into_iter().find(|entry| entry.0.eq_ignore_ascii_case(keyword)).map(|entry| entry.1)
            }

            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn keyword(self) -> String {
                match self {
                    $(Self::$variant => stringify!($variant).to_ascii_uppercase(),)*
                }
            }
        }
    };
}

rule_types! {
    Select Remove Iff Add Map Unmap Replace Substitute Append Copy Restore Protect Unprotect Delimit
    SetParent SetChild RemParent SwitchParent
    AddRelation SetRelation RemRelation AddRelations SetRelations RemRelations
    AddCohort RemCohort SplitCohort MergeCohorts CopyCohort Move Switch
    SetVariable RemVariable Jump Execute External With
}

bitflags::bitflags! {
    /// Named as in a grammar.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct RuleFlags: u64 {
        const NEAREST = 1;
        const ALLOWLOOP = 1 << 1;
        const ALLOWCROSS = 1 << 2;
        const DELAYED = 1 << 3;
        const IMMEDIATE = 1 << 4;
        const IGNORED = 1 << 5;
        const LOOKDELETED = 1 << 6;
        const LOOKDELAYED = 1 << 7;
        const LOOKIGNORED = 1 << 8;
        const UNSAFE = 1 << 9;
        const SAFE = 1 << 10;
        const REMEMBERX = 1 << 11;
        const RESETX = 1 << 12;
        const KEEPORDER = 1 << 13;
        const VARYORDER = 1 << 14;
        const ENCL_INNER = 1 << 15;
        const ENCL_OUTER = 1 << 16;
        const ENCL_FINAL = 1 << 17;
        const ENCL_ANY = 1 << 18;
        const WITHCHILD = 1 << 19;
        const NOCHILD = 1 << 20;
        const ITERATE = 1 << 21;
        const NOITERATE = 1 << 22;
        const UNMAPLAST = 1 << 23;
        const REVERSE = 1 << 24;
        const OUTPUT = 1 << 25;
        const CAPTURE_UNIF = 1 << 26;
        const REPEAT = 1 << 27;
        const BEFORE = 1 << 28;
        const AFTER = 1 << 29;
        const NOMAPPED = 1 << 30;
        const NOPARENT = 1 << 31;
        const DETACH = 1 << 32;
    }
}

impl RuleFlags {
    /// The name of a flag among these that cannot stand together with `flag`.
    pub(crate) fn clash(self, flag: Self) -> Option<&'static str> {
        let groups = [
            Self::NEAREST | Self::ALLOWLOOP,
            Self::DELAYED | Self::IMMEDIATE | Self::IGNORED,
            Self::UNSAFE | Self::SAFE,
            Self::UNMAPLAST | Self::SAFE,
            Self::REMEMBERX | Self::RESETX,
            Self::KEEPORDER | Self::VARYORDER,
            Self::ENCL_INNER | Self::ENCL_OUTER | Self::ENCL_FINAL | Self::ENCL_ANY,
            Self::ITERATE | Self::NOITERATE,
            Self::BEFORE | Self::AFTER,
        ];
        let rivals: Self = groups.into_iter().filter(|group| group.contains(flag)).collect();
        (rivals & (self - flag)).iter_names().next().map(|(name, _)| name)
    }
}
