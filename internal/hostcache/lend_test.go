package hostcache

import (
	"context"
	"testing"

	"voxview/internal/volume"
)

type kibibytes struct{}

func (kibibytes) Load(ctx context.Context, _ volume.Region, chunk *Chunk) error {
	_, err := chunk.Allocate(ctx, 1<<10)
	return err
}

func TestALoanComesOutOfTheBudget(t *testing.T) {
	const budget = 64 << 10
	c := New(budget)
	fill := func() int64 {
		for time := range 100 {
			chunk, err := c.Get(t.Context(), Key{kibibytes{}, volume.Region{Time: time}})
			if err != nil {
				t.Fatal(err)
			}
			chunk.Release()
		}
		return c.Stats().BytesHeld
	}
	full := fill()
	granted, giveBack := c.Lend(1 << 30)
	if held := c.Stats().BytesHeld; granted != budget/4 || max(held, fill())+granted > budget {
		t.Errorf("%d bytes are held beside a loan of %d", held, granted)
	}
	giveBack()
	giveBack()
	if held := fill(); held != full {
		t.Errorf("%d bytes are held after the loan, and %d were before", held, full)
	}
}
