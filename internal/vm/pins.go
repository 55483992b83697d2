package vm

import (
	"voxview/internal/device"
	"voxview/internal/vm/brick"
	"voxview/kernels"
)

// MaxPins is how many bricks one Pin may name.
const MaxPins = 1024

// Pins keep bricks in their slots, so that a client on another stream can read them.
type Pins struct {
	cache   *Cache
	ticket  int32
	keys    []Request
	records []int32
}

// Pin looks bricks up, holds those that are mapped, and requests those that are missing and have some demand. The
// entries are known after the next Collect.
func (c *Cache) Pin(bricks []Request) *Pins {
	c.params.Table.Ticket++
	pins := &Pins{cache: c, ticket: c.params.Table.Ticket, keys: bricks, records: make([]int32, len(bricks)*kernels.PinWords)}
	c.tickets[pins.ticket] = struct{}{}
	records := make([]int32, len(pins.records))
	for i, wanted := range bricks {
		record := records[i*kernels.PinWords:]
		wanted.Key.writePath(record, 0)
		wanted.write(record[kernels.PinRequest:])
	}
	c.stream.Write(c.batch, 0, records)
	c.run(kernels.PinBricks, len(bricks), kernels.TaskParams{Count: int32(len(bricks))})
	c.stream.Read(c.batch, 0, pins.records)
	return pins
}

// Entry is what was found for the brick at a place in the list.
func (p *Pins) Entry(place int) Entry {
	words := p.records[place*kernels.PinWords+kernels.PinEntry:]
	entry := Entry{Range: brick.Range{Low: device.WordFloat(words[kernels.EntryLow]), High: device.WordFloat(words[kernels.EntryHigh])}}
	if link := words[kernels.EntryLink]; link >= 0 {
		entry.State = Mapped
		entry.Slot = int(link - p.keys[place].Key.Space.Pool.first)
	} else if link == kernels.LinkEmpty {
		entry.State = Empty
	}
	return entry
}

// Release lets the bricks be evicted again, once all earlier pins have been released too.
func (p *Pins) Release() { delete(p.cache.tickets, p.ticket) }

func (c *Cache) oldestTicket() int32 {
	oldest := c.params.Table.Ticket + 1
	for ticket := range c.tickets {
		oldest = min(oldest, ticket)
	}
	return oldest
}
