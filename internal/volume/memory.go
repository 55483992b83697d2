package volume

// Lender takes host memory out of a budget, until giveBack is first called. It may grant less than is wanted.
type Lender func(wanted int64) (granted int64, giveBack func())

// Borrow asks the lender. A nil one stands for no budget, and grants all.
func (lend Lender) Borrow(wanted int64) (granted int64, giveBack func()) {
	if lend == nil {
		return wanted, func() {}
	}
	return lend(wanted)
}

// Borrower is a Source that reads faster with more memory than the little that it has by itself.
type Borrower interface {
	// BorrowFrom may be called once. The source gives the memory back when it is closed.
	BorrowFrom(lender Lender)
}
