//! `waterfall attest verify`.

use serde_json::{Value, json};
use waterfall_job::{Error, ErrorKind};

use crate::args::attestation::AttestCommand;
use crate::terminal;

const EVALUATION: &str = "tcb_evaluation_data_number";

pub fn run(command: AttestCommand) -> Result<(), Error> {
    let AttestCommand::Verify {
        quote,
        policy,
        json,
    } = command;
    let policy = policy.resolve();
    let policy = policy.ok_or_else(|| Error::new(ErrorKind::Usage, "give --collateral FILE"))?;
    let evidence = policy.examine(&quote)?;

    let attested = &evidence.attested;
    let mut fields = vec![
        ("technology", attested.technology.to_owned()),
        ("status", attested.status.clone()),
        (EVALUATION, attested.tcb_evaluation.to_string()),
        ("advisories", evidence.advisories.join(", ")),
        ("measurement", attested.measurement.clone()),
    ];
    fields.extend(evidence.registers.iter().cloned());
    fields.push(("report_data", hex::encode(attested.report_data)));
    if json {
        let mut object = Value::from_iter(fields);
        object[EVALUATION] = attested.tcb_evaluation.into();
        object["advisories"] = json!(evidence.advisories);
        object["accepted"] = evidence.refusal.is_none().into();
        terminal::print(object)?;
    } else {
        let lines = fields
            .iter()
            .map(|(name, value)| format!("{name:<0$}  {value}", EVALUATION.len()));
        terminal::print(lines.collect::<Vec<_>>().join("\n"))?;
    }
    Ok(evidence.verdict()?)
}
