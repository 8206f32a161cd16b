//! Shares the push data of descriptor heaps between the program and a slot's address.
//!
//! The shaders that we count read none of the address's bytes, but a later one may.

use crate::engine::shaders::ADDRESS_BYTES;
use crate::vulkan::Commands;

const WORD: u32 = 4;

#[derive(Default)]
pub struct PushData {
    /// What the program has pushed to each word of the address.
    words: [Option<[u8; WORD as usize]>; (ADDRESS_BYTES / WORD) as usize],
    /// The offset of an address that lies over them now.
    overwritten: Option<u32>,
}

impl PushData {
    /// Notes a push of the program's, on a device whose addresses lie at `address_offset`.
    pub fn observe(&mut self, address_offset: u32, offset: u32, bytes: &[u8]) {
        for (word, at) in (self.words.iter_mut()).zip((address_offset..).step_by(WORD as usize)) {
            let rest = at
                .checked_sub(offset)
                .and_then(|at| bytes.get(at as usize..));
            *word = rest.and_then(<[u8]>::first_chunk).copied().or(*word);
        }
    }

    #[inline]
    pub fn send_address(&mut self, commands: Commands, offset: u32, address: u64) {
        commands.push_data(offset, &address.to_le_bytes());
        self.overwritten = Some(offset);
    }

    /// Gives the driver the program's bytes that an address replaced.
    pub fn restore(&mut self, commands: Commands) {
        let Some(offset) = self.overwritten.take() else {
            return;
        };
        for (word, at) in self.words.iter().zip((offset..).step_by(WORD as usize)) {
            word.iter().for_each(|word| commands.push_data(at, word));
        }
    }
}
