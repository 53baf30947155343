//! The timer's end of its socket. Nothing here blocks, and each call does a bounded amount of
//! work, so no client can delay a tick.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::{UnixListener, UnixStream};

use super::{MAX_MESSAGE_LENGTH, Reply, Request};

/// Beyond this many, the client that has been silent longest is dropped.
const MAX_CLIENTS: usize = 32;

#[derive(Default)]
pub struct Server {
    listeners: Vec<UnixListener>,
    clients: VecDeque<Client>,
}

struct Client {
    stream: UnixStream,
    received: Vec<u8>,
}

/// A request that awaits its reply.
pub struct PendingRequest {
    pub request: Request,
    stream: UnixStream,
}

impl Server {
    pub fn new(listeners: Vec<UnixListener>) -> io::Result<Server> {
        for listener in &listeners {
            listener.set_nonblocking(true)?;
        }
        Ok(Server { listeners, clients: VecDeque::new() })
    }

    /// Takes the addresses of `other`, and keeps its own clients.
    pub fn move_to(&mut self, other: Server) {
        self.listeners = other.listeners;
    }

    /// What to wait on. [`Server::receive`] takes their readiness in the same order.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        let clients = self.clients.iter().map(|client| client.stream.as_fd());
        clients.chain(self.listeners.iter().map(AsFd::as_fd))
    }

    pub fn receive(&mut self, ready: &[bool]) -> Vec<PendingRequest> {
        let mut complete = Vec::new();
        let Some((ready, someone_new)) = ready.split_at_checked(self.clients.len()) else {
            return complete;
        };
        for &ready in ready {
            match self.clients.pop_front() {
                Some(client) if ready => self.listen_to(client, &mut complete),
                waiting => self.clients.extend(waiting),
            }
        }
        for index in
            (0..self.listeners.len()).filter(|&index| someone_new.get(index) == Some(&true))
        {
            match self.listeners[index].accept() {
                Ok((stream, _)) if stream.set_nonblocking(true).is_ok() => {
                    self.listen_to(Client { stream, received: Vec::new() }, &mut complete);
                }
                // There are no descriptors left, so the oldest client is dropped to make room for
                // the next try.
                Err(error) if error.kind() != ErrorKind::WouldBlock => {
                    drop(self.clients.pop_front())
                }
                _ => {}
            }
        }
        while self.clients.len() > MAX_CLIENTS {
            self.clients.pop_front();
        }
        complete
    }

    fn listen_to(&mut self, mut client: Client, complete: &mut Vec<PendingRequest>) {
        let room = (MAX_MESSAGE_LENGTH - client.received.len()) as u64;
        match (&client.stream).take(room).read_to_end(&mut client.received) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => self.clients.push_back(client),
            _ => match serde_json::from_slice(&client.received) {
                Ok(request) => complete.push(PendingRequest { request, stream: client.stream }),
                Err(_) => {
                    send(&client.stream, &Err("it did not understand the request".to_owned()))
                }
            },
        }
    }
}

impl PendingRequest {
    pub fn reply(self, reply: &Reply) {
        send(&self.stream, reply);
    }
}

/// A reply fits any socket buffer, and a client that has gone needs none.
fn send(mut stream: &UnixStream, reply: &Reply) {
    let _ = stream.write(&serde_json::to_vec(reply).unwrap_or_default());
}
