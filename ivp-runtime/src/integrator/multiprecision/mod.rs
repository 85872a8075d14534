//! A doubleton whose centre is kept in long numbers.
