//! Both parties of a real run, from their tables to the result, over a loopback socket.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::thread;

use durprf::HashDh;
use waterfall::ahe::Bfv;
use waterfall::{Outcome, Party, Table};

use crate::Result;

/// The publisher's outcome and the advertiser's, once their counts are seen to agree.
pub fn run([publisher, advertiser]: [Table; 2]) -> Result<[Outcome; 2]> {
    let [left, right] = sockets()?;
    let other = thread::spawn(|| party(publisher, left));
    let outcome = party(advertiser, right)?;
    let published = other.join().map_err(|_| "the publisher crashed")??;
    if published.levels != outcome.levels {
        return Err("the parties got different counts".into());
    }
    Ok([published, outcome])
}

pub fn sockets() -> Result<[TcpStream; 2]> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let sockets = [
        TcpStream::connect(listener.local_addr()?)?,
        listener.accept()?.0,
    ];
    sockets
        .iter()
        .try_for_each(|socket| socket.set_nodelay(true))?;
    Ok(sockets)
}

/// A loopback address at which nothing listens just now.
pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

fn party(table: Table, socket: TcpStream) -> Result<Outcome> {
    Ok(Party::new(&HashDh::new(), &Bfv::new()?).run(&table.prepare()?, &socket)?)
}
