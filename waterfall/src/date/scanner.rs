//! Takes the words, digits and marks of a date or a time from the front of its text.

/// The text that is still to be read. It is copied to look ahead.
#[derive(Clone, Copy)]
pub struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// At the start of the text.
    pub fn new(text: &'a str) -> Self {
        Self(text)
    }

    /// What has not been taken.
    pub fn rest(&self) -> &'a str {
        self.0
    }

    /// Runs `read`, and takes nothing if that gives nothing.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// The next characters that are wanted, which may be none.
    pub fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.0.find(|c| !is_wanted(c)).unwrap_or(self.0.len());
        let (taken, rest) = self.0.split_at(end);
        self.0 = rest;
        taken
    }

    /// The next ASCII digits.
    #[inline]
    pub fn digits(&mut self) -> &'a str {
        self.take_while(|c| c.is_ascii_digit())
    }

    /// The next ASCII letters.
    #[inline]
    pub fn letters(&mut self) -> &'a str {
        self.take_while(|c| c.is_ascii_alphabetic())
    }

    /// Spaces of any width, such as the narrow one that some programs put before `PM`.
    #[inline]
    pub fn skip_spaces(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// The next character, if it is one of these.
    #[inline]
    pub fn mark(&mut self, marks: &[char]) -> Option<char> {
        let mark = self.0.chars().next().filter(|next| marks.contains(next))?;
        self.0 = &self.0[mark.len_utf8()..];
        Some(mark)
    }

    /// The next word, if it is one of these in any letter case.
    pub fn word(&mut self, words: &[&'static str]) -> Option<&'static str> {
        self.attempt(|ahead| {
            let next = ahead.letters();
            let mut words = words.iter().copied();
            words.find(|word| word.eq_ignore_ascii_case(next))
        })
    }

    /// The place among `names` of the one that the next word spells, by three letters or more.
    pub fn name(&mut self, names: &[&str]) -> Option<usize> {
        self.attempt(|ahead| {
            let next = Some(ahead.letters()).filter(|next| next.len() >= 3)?;
            names.iter().position(|name| {
                let start = name.get(..next.len());
                start.is_some_and(|start| start.eq_ignore_ascii_case(next))
            })
        })
    }

    /// A number of one or two digits, with no further digit after it.
    #[inline]
    pub fn small_number(&mut self) -> Option<i8> {
        self.attempt(|ahead| {
            let digits = Some(ahead.digits()).filter(|digits| digits.len() <= 2)?;
            digits.parse().ok()
        })
    }

    /// A number of exactly two digits, whatever comes after them.
    #[inline]
    pub fn two_digits(&mut self) -> Option<i8> {
        let (digits, rest) = self.0.split_at_checked(2)?;
        let is_number = digits.bytes().all(|byte| byte.is_ascii_digit());
        let number = digits.parse().ok().filter(|_| is_number)?;
        self.0 = rest;
        Some(number)
    }

    /// A number of exactly four digits, whatever comes after them.
    #[inline]
    pub fn four_digits(&mut self) -> Option<i16> {
        let hundreds = self.two_digits()?;
        Some(i16::from(hundreds) * 100 + i16::from(self.two_digits()?))
    }

    /// How many digits come next.
    #[inline]
    pub fn digits_ahead(&self) -> usize {
        self.0.bytes().take_while(u8::is_ascii_digit).count()
    }
}
