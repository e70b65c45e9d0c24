pub struct Account {
    balance: i64,
    overdraft: i64,
}

impl Account {
    pub fn new(overdraft: i64) -> Account {
        Account { balance: 0, overdraft } //~ balance: 0 => balance: 1
    }

    pub fn deposit(&mut self, amount: i64) {
        self.balance += amount; //~ += => =
    }

    pub fn withdraw(&mut self, amount: i64) -> bool {
        let available = self.balance + self.overdraft; //~ + => -
        if amount > available { //~ > => >=
            return false; //~ false => true
        }
        self.balance -= amount; //~ amount => available
        true
    }
}

#[test] fn opens_empty() { assert_eq!(Account::new(0).balance, 0); }
#[test] fn two_deposits() { let mut a = Account::new(0); a.deposit(5); a.deposit(7); assert_eq!(a.balance, 12); }
#[test] fn takes_some() { let mut a = Account::new(0); a.deposit(9); assert!(a.withdraw(4)); assert_eq!(a.balance, 5); }
#[test] fn to_the_limit() { assert!(Account::new(10).withdraw(10)); }
#[test] fn too_much() { assert!(!Account::new(10).withdraw(11)); }
