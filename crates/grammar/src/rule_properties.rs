//! What each type of CG rule can do. The engine and the proofs ask this one table, which has no
//! default: a new type of rule does not compile until it has its row.

use crate::RuleType;

/// The most that a rule can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changes {
    /// It only removes readings.
    Removal,
    /// It puts on or takes off the tags that it names.
    Tags,
    /// It changes dependencies, relations, variables, protection, or which rule comes next.
    State,
    /// It makes, moves or rewrites whole readings and cohorts.
    Anything,
}

/// When a rule can give itself or another rule new work without end, so that it is worth trying for a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    Never,
    /// If it has the flag `ITERATE` or `REPEAT`.
    IfFlagged,
    /// If it has one of those flags, or gets another turn and adds a mapping tag, since a second one makes a second reading.
    IfMappingAgain,
    /// If it has one of those flags, or gets another turn.
    IfRunAgain,
    Always,
}

bitflags::bitflags! {
    /// What is true of every rule of a type. A shortcut or a proof may rely on the first eight, so
    /// leaving one of those out can cost speed or a warning, but never a wrong result. The others are part of
    /// what the rule does. For a type that vislcg3 lacks, take them from the type that is most like it.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct RuleTraits: u32 {
        /// The window has the same words afterwards, in the same order.
        const KEEPS_WORDS = 1;
        /// It cannot change or copy the cohort of `>>>`, unless a test with `A` points it there.
        const KEEPS_START = 1 << 1;
        /// The window still ends at `<<<` or a delimiter.
        const KEEPS_END = 1 << 2;
        /// It leaves nothing behind for later windows, so windows can run apart.
        const STAYS_IN_WINDOW = 1 << 3;
        /// Apart from what its tests read, it depends on its target's readings alone.
        const STAYS_IN_COHORT = 1 << 4;
        /// Wherever it has a target, vislcg3 goes straight on to its tests.
        const GOES_STRAIGHT_TO_TESTS = 1 << 5;
        /// It never takes a tag off a reading, nor makes a copy that lacks one.
        const ONLY_ADDS_TAGS = 1 << 6;
        /// It neither cuts a window in two nor leaves one empty.
        const KEEPS_WINDOWS = 1 << 7;

        /// After it fires, vislcg3 tries again the rules that have failed or have just fired.
        const RENEWS_ATTEMPTS = 1 << 8;
        /// It has the flag `ITERATE` unless it says `NOITERATE`.
        const ITERATES = 1 << 9;
        /// Its last list of tags is put on readings.
        const WRITES_TAGS = 1 << 10;
        /// It can put those tags `BEFORE` or `AFTER` another tag.
        const PLACES_TAGS = 1 << 11;
        /// It passes over mapped readings, and `--no-mappings` leaves it out.
        const IS_MAPPING = 1 << 12;
        /// `--no-corrections` leaves it out.
        const IS_CORRECTION = 1 << 13;
        /// It adds, sets or removes a named relation.
        const IS_RELATION = 1 << 14;
        /// A grammar that has it reads the dependencies in its input.
        const READS_DEPENDENCIES = 1 << 15;
        /// A grammar that has it reads the relations in its input.
        const READS_RELATIONS = 1 << 16;
        /// vislcg3 refuses it with the flag `SUB:*`.
        const NEEDS_ONE_SUBREADING = 1 << 17;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RuleProperties {
    pub changes: Changes,
    pub loops: Loops,
    pub traits: RuleTraits,
}

impl RuleType {
    #[inline]
    pub fn properties(self) -> RuleProperties {
        use Changes::*;
        use Loops::*;
        use RuleTraits as T;
        use RuleType::*;
        let keeps_shape = T::KEEPS_WORDS | T::KEEPS_WINDOWS | T::KEEPS_START | T::KEEPS_END;
        let in_place = keeps_shape | T::STAYS_IN_WINDOW;
        let edits_readings = in_place | T::RENEWS_ATTEMPTS;
        let removes = edits_readings | T::STAYS_IN_COHORT | T::ITERATES;
        let writes = edits_readings | T::GOES_STRAIGHT_TO_TESTS | T::WRITES_TAGS;
        let rewrites = writes | T::NEEDS_ONE_SUBREADING;
        let maps = rewrites | T::STAYS_IN_COHORT | T::ONLY_ADDS_TAGS | T::PLACES_TAGS | T::IS_MAPPING;
        let makes_cohorts = T::STAYS_IN_WINDOW | T::WRITES_TAGS;
        let adds_cohorts = makes_cohorts | T::KEEPS_WINDOWS;
        let builds_cohorts = adds_cohorts | T::KEEPS_START | T::RENEWS_ATTEMPTS;
        let rearranges = T::STAYS_IN_WINDOW | T::KEEPS_START | T::ITERATES;

        let (changes, loops, traits) = match self {
            Select | Remove => (Removal, Never, removes | T::GOES_STRAIGHT_TO_TESTS),
            Iff => (Removal, Never, removes),

            Add => (Tags, IfMappingAgain, maps),
            Map => (Tags, IfFlagged, maps),
            Substitute => (Tags, IfMappingAgain, rewrites | T::PLACES_TAGS | T::IS_CORRECTION),
            Copy => (Tags, IfRunAgain, rewrites | T::PLACES_TAGS),
            Unmap => (Tags, IfRunAgain, edits_readings),
            Replace => (Anything, IfFlagged, rewrites | T::IS_MAPPING),
            Append => (Anything, IfRunAgain, writes | T::IS_CORRECTION),
            Restore => (Anything, IfRunAgain, in_place),
            Protect | Unprotect => (State, IfFlagged, in_place),

            SetParent | SetChild => (State, IfFlagged, keeps_shape | T::RENEWS_ATTEMPTS | T::READS_DEPENDENCIES),
            RemParent | SwitchParent => (State, IfFlagged, in_place),
            AddRelation | SetRelation | RemRelation | AddRelations | SetRelations | RemRelations => {
                (State, IfFlagged, keeps_shape | T::RENEWS_ATTEMPTS | T::IS_RELATION | T::READS_RELATIONS)
            }

            Delimit => (Anything, Never, rearranges | T::KEEPS_END | T::RENEWS_ATTEMPTS),
            RemCohort => (Anything, Never, rearranges),
            Move | Switch => (Anything, Always, rearranges | T::KEEPS_WINDOWS),
            AddCohort => (Anything, Always, builds_cohorts),
            SplitCohort => (Anything, Always, builds_cohorts | T::READS_DEPENDENCIES),
            CopyCohort => (Anything, Always, adds_cohorts | T::NEEDS_ONE_SUBREADING),
            MergeCohorts => {
                (Anything, Always, makes_cohorts | T::RENEWS_ATTEMPTS | T::READS_DEPENDENCIES | T::READS_RELATIONS)
            }

            SetVariable | RemVariable => (State, IfFlagged, keeps_shape),
            Jump => (State, Always, in_place),
            Execute | With => (State, IfFlagged, in_place),
            External => (Anything, Never, (keeps_shape - T::KEEPS_END) | T::RENEWS_ATTEMPTS),
        };
        RuleProperties { changes, loops, traits }
    }

    /// Whether every rule of this type has all of these traits.
    #[inline]
    pub fn has(self, traits: RuleTraits) -> bool {
        self.properties().traits.contains(traits)
    }

    /// Whether it changes nothing but by removing readings.
    pub fn only_removes(self) -> bool {
        self.properties().changes == Changes::Removal
    }

    pub fn is_about_relations(self) -> bool {
        self.has(RuleTraits::IS_RELATION)
    }
}
