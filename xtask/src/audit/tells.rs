//! Attacks on what a table gives away beside its matches. The attacker knows all of the publisher's table
//! but whether each target is in it, and has shaped it, as someone who buys the ads can.

use waterfall::campaign::Touch;
use waterfall::identifier::Identifier;
use waterfall::{Role, Table, reference};

use super::attacks::Claim;
use super::victim::{Victim, identifier};
use super::{PEOPLE, RUNS};
use crate::Result;

/// The people who are known to be in the table.
const CROWD: usize = 200;

/// A campaign is aimed at each target alone, and one run shows which of them have been seen.
pub(super) fn by_names(victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
    let name = |person: usize| format!("for {person}");
    let mut touches = Table::new(Role::Publisher, victim.terms);
    for person in (0..PEOPLE).filter(|&person| victim.members[person]) {
        touches.push_touch(&[[identifier(person)]], Touch::view(0, &name(person)))?;
    }
    let mut orders = Table::new(Role::Advertiser, victim.terms);
    orders.push_order(&[[identifier(PEOPLE)]], &[], 1)?;
    let campaigns = victim.run_on([touches, orders])?.campaigns;
    let names = Vec::from_iter(campaigns.into_iter().flatten().map(|it| it.name));
    let claim = |person: usize| (person..person + 1, names.contains(&name(person)));
    Ok((0..PEOPLE).map(claim).collect())
}

/// Each run's table has the crowd, and perhaps one target. The number of records says which.
pub(super) fn by_size(victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for target in 0..RUNS as usize {
        let mut tables = [Role::Publisher, Role::Advertiser].map(|it| Table::new(it, victim.terms));
        for person in (PEOPLE..PEOPLE + CROWD).chain(victim.members[target].then_some(target)) {
            tables[0].push(&[Some(identifier(person))], &[])?;
        }
        let without = CROWD + victim.terms.spare_records();
        claims.push((
            target..target + 1,
            victim.run_on(tables)?.peer_records > without,
        ));
    }
    Ok(claims)
}

/// The target's account has been used on every device of the crowd's, and the attacker submits them all. If
/// the account made one record of them, it would move the count by as many.
pub(super) fn by_shared_identifiers(victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
    let terms = victim.terms;
    let tables = |account: Option<Identifier>| {
        let mut tables = [Role::Publisher, Role::Advertiser].map(|role| Table::new(role, terms));
        for device in (PEOPLE..PEOPLE + CROWD).map(identifier).map(Some) {
            if account.is_some() {
                tables[0].push(&[account, device], &[])?;
            }
            (tables.iter_mut()).try_for_each(|table| table.push(&[None, device], &[]))?;
        }
        Ok::<_, waterfall::Error>(tables)
    };
    let exact = |account| {
        let [publisher, advertiser] = tables(account)?.map(Table::prepare);
        Ok::<_, waterfall::Error>(reference::run(&publisher?, &advertiser?)?.levels[1].estimate)
    };
    let mut claims = Vec::new();
    for target in 0..RUNS as usize {
        let account = Some(identifier(target));
        let real = tables(account.filter(|_| victim.members[target]))?;
        let count = victim.run_on(real)?.levels[1].estimate;
        let is_member = (count - exact(account)?).abs() < (count - exact(None)?).abs();
        claims.push((target..target + 1, is_member));
    }
    Ok(claims)
}
