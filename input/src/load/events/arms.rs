//! The publisher's column that says who is in the test arm, and who in the control arm.

use waterfall::campaign::Arm;

use super::empty;
use super::flags::{self, NEGATIONS, is_among};
use crate::load::headings::Heading;
use crate::merge::Visitor;
use crate::remark::{Remark, Tally};
use crate::source::{Field, Header, Row};
use crate::{Setting, phrase};

const TEST: [&str; 13] = [
    "test",
    "testgroup",
    "testarm",
    "treatment",
    "treatmentgroup",
    "treatmentarm",
    "treated",
    "treat",
    "exposed",
    "exposedgroup",
    "experimental",
    "experimentalgroup",
    "variant",
];
const CONTROL: [&str; 15] = [
    "control",
    "controlgroup",
    "controlarm",
    "ctrl",
    "holdout",
    "holdoutgroup",
    "heldout",
    "holdback",
    "heldback",
    "untreated",
    "nottreated",
    "unexposed",
    "notexposed",
    "baseline",
    "placebo",
];
/// A heading with one of these anywhere in it may be about the control arm.
const CONTROL_STEMS: [&str; 17] = [
    "control", "ctrl", "holdout", "holdback", "held", "untreat", "unexpos", "nottreat", "notexpos",
    "baseline", "placebo", "suppress", "exclu", "ghost", "kontroll", "témoin", "temoin",
];
/// The words of a heading that leave its meaning as it is, as in `is_in_holdout`.
const FILLERS: [&str; 7] = ["is", "in", "was", "flag", "user", "member", "ind"];

pub(super) struct ArmColumn {
    pub field: Field,
    /// The arm of a row that says yes or 1, unless the heading leaves that in doubt.
    flagged_arm: Option<Arm>,
    flags: Tally,
    empty: Tally,
}

impl ArmColumn {
    pub fn new(field: Field, header: &Header) -> Self {
        Self {
            flagged_arm: flagged_arm(&flags::heading_of(&field, header)),
            field,
            flags: Tally::default(),
            empty: Tally::default(),
        }
    }

    pub fn read(&mut self, row: &Row<'_>) -> Result<Option<Arm>, Remark> {
        let cell = row.cell(&self.field)?;
        if empty::is_null(&cell) {
            self.empty.add(row.line);
            return Ok(None);
        }
        let text = cell.text.trim();
        let fault = match (flags::read(text), self.flagged_arm) {
            (Some(is_flagged), Some(flagged)) => {
                self.flags.add(row.line);
                let is_test = is_flagged == (flagged == Arm::Test);
                return Ok(Some(if is_test { Arm::Test } else { Arm::Control }));
            }
            (Some(_), None) => phrase!(
                "under this heading, a yes or a 1 could stand for either arm. Give ",
                Setting::Lift,
                " a column of the words test and control, or head this one is_test or is_control"
            ),
            (None, _) if is_among(text, &TEST) => return Ok(Some(Arm::Test)),
            (None, _) if is_among(text, &CONTROL) => return Ok(Some(Arm::Control)),
            (None, _) => phrase!(
                "this does not say which arm the row is in. ",
                Setting::Lift,
                " must name a column of test and control, treatment and holdout, or 1 and 0. Letters \
                 and other numbers could stand for either. Leave out further arms with ",
                Setting::Where
            ),
        };
        Err(Remark::cell(row.line, self.field.name(), fault))
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.finding(&mut self.flags);
        visitor.finding(&mut self.empty);
    }

    pub fn judge(&self, rows: usize) -> Result<impl Iterator<Item = Remark>, Remark> {
        let empty = empty::judge(self.empty, rows, &self.field, "arm", Setting::Lift)?;
        let text = phrase!(
            "the heading names the control arm, so a yes or a 1 was read as control, and a no or a 0 \
             as test. If that is wrong, give ",
            Setting::Lift,
            " a column of the words test and control"
        );
        let reversed = self.flags.about_cells(self.field.name(), text);
        let is_reversed = self.flagged_arm == Some(Arm::Control);
        Ok(empty.into_iter().chain(reversed.filter(|_| is_reversed)))
    }
}

/// A heading that says only "control", as `is_holdout` does, flags that arm. One that says more, as
/// `test_control` and `not_exposed_yet` do, could flag either.
fn flagged_arm(heading: &Heading) -> Option<Arm> {
    if CONTROL.contains(&heading.squeezed_without(&FILLERS).as_str()) {
        Some(Arm::Control)
    } else if heading.contains(&CONTROL_STEMS) || heading.has(&NEGATIONS) {
        None
    } else {
        Some(Arm::Test)
    }
}
