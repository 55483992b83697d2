// Package vm is the host's side of the virtual memory on a device: a page table over pools of bricks. The device keeps
// the table, the LRU lists and the misses; the host launches those kernels, reads a short report and fills the slots
// that it is granted. One goroutine at a time may use a Cache.
package vm

import (
	"voxview/internal/device"
	"voxview/kernels"
)

// PageBytes is what a page takes, with its share of the lists.
const PageBytes = 4*kernels.PageEntries*kernels.EntryWords + itemBytes

// SlotOverhead is what a slot takes beside its voxels.
const SlotOverhead = 4*cellWords + itemBytes

const (
	itemBytes = 4 * (kernels.ItemWords + 2 + 1) // with two LRU orders and at most a word for sorting
	cellWords = 2 * kernels.BrickCells
)

// Config is the size of a cache. Any size works for any volume.
type Config struct {
	// There is room for Spaces spaces of up to SpaceEntries directory entries each.
	Spaces, SpaceEntries int
	Pages                int
	// Pools are allocated when they are first asked for.
	Pools []device.PoolShape
}

// FixedBytes is what a cache takes beside its pages and slots.
func (c Config) FixedBytes() int64 {
	directory := (c.Spaces*c.SpaceEntries + kernels.PageEntries) * kernels.EntryWords
	return 4 * int64(directory+kernels.RequestSetSize*kernels.RequestWords+kernels.ReportWords+batchWords)
}

// Overhead is the bytes that a cache takes beside its voxels.
type Overhead struct {
	// Table is the page table and the lists, and Cells the ranges by which rays skip inside bricks.
	Table, Cells int64
}

// Overhead counts the pools that have been allocated.
func (c *Cache) Overhead() Overhead {
	overhead := Overhead{Table: 4 * int64(c.table.Words()+c.batch.Words())}
	for _, pool := range c.pools {
		if pool.cells != nil {
			overhead.Cells += 4 * int64(pool.cells.Words())
		}
	}
	return overhead
}

// Cache is a page table and its pools.
type Cache struct {
	device device.Device
	// Everything that touches the table runs on stream. Bricks arrive on uploads.
	stream, uploads device.Stream
	// uploading is set if stream has yet to wait for some uploads.
	uploading bool

	config       Config
	table, batch device.Buffer
	params       kernels.Params
	pages        list
	pools        []*Pool
	// items counts the pages and the slots of all pools.
	items int

	spaces          map[int32]*Space
	lastSpaceID     int32
	freeDirectories []int
	// A ticket numbers a call of Pin. These are the tickets of the pins that have not been released.
	tickets map[int32]struct{}
	// updates keeps its memory from one Apply to the next.
	updates   updateBatch
	report    []int32
	collected *device.Fence
}

// list is an LRU list of count items from first on. Order and nextOrder are offsets in the table: sorting reads the order
// at one and writes it at the other, and then they swap.
type list struct {
	number, first, count int32
	order, nextOrder     int32
}

// New allocates the table. The cache manages it on stream, where its clients that walk the table must run too.
func New(dev device.Device, stream device.Stream, config Config) (_ *Cache, err error) {
	c := &Cache{
		device: dev, stream: stream, config: config,
		spaces: map[int32]*Space{}, tickets: map[int32]struct{}{}, report: make([]int32, kernels.ReportWords),
		updates: updateBatch{pageNumbers: map[region]int32{}, updated: map[region]bool{}},
	}
	defer func() {
		if err != nil {
			c.Close()
		}
	}()
	if c.table, err = dev.NewBuffer(c.layOutTable()); err != nil {
		return nil, err
	}
	if c.batch, err = dev.NewBuffer(batchWords); err != nil {
		return nil, err
	}
	if c.uploads, err = dev.NewStream(device.Urgent); err != nil {
		return nil, err
	}
	for i := config.Spaces - 1; i >= 0; i-- {
		c.freeDirectories = append(c.freeDirectories, i*config.SpaceEntries)
	}
	table := &c.params.Table
	table.Tick = 1
	c.fill(table.Items, int32(c.items)*kernels.ItemWords, kernels.OwnerNone)
	c.fill(table.RequestSet, kernels.RequestSetSize*kernels.RequestWords+kernels.ReportRequests, 0)
	c.run(kernels.ResetItems, config.Pages, c.pages.task())
	return c, nil
}

// layOutTable places the parts of the table, and returns its size in words.
func (c *Cache) layOutTable() int {
	var words int32
	take := func(count int32) int32 {
		words += count
		return words - count
	}
	newList := func(number, count int) list {
		c.items += count
		size := int32(count)
		return list{number: int32(number), first: int32(c.items) - size, count: size, order: take(size), nextOrder: take(size)}
	}
	table := &c.params.Table
	table.Pages = int32(c.config.Pages)
	table.FirstPageEntry = int32(c.config.Spaces * c.config.SpaceEntries)
	take((table.FirstPageEntry + table.Pages*kernels.PageEntries) * kernels.EntryWords)
	c.pages = newList(0, c.config.Pages)
	for i, shape := range c.config.Pools {
		c.pools = append(c.pools, &Pool{list: newList(1+i, shape.Slots)})
	}
	table.Items = take(int32(c.items) * kernels.ItemWords)
	table.Blocks = take(2 * (int32(c.items)/kernels.SortBlock + 2) * kernels.Ages)
	table.RequestSet = take(kernels.RequestSetSize * kernels.RequestWords)
	table.Report = take(kernels.ReportWords)
	return int(words)
}

// Close waits for the cache's work and frees its memory. Clients on other streams must have finished.
func (c *Cache) Close() {
	if c.uploads != nil {
		c.uploads.Close()
	}
	_ = c.stream.Fence().Wait() // A failure has been reported to whoever waited before.
	for _, pool := range c.pools {
		pool.release()
	}
	for _, buffer := range []device.Buffer{c.table, c.batch} {
		if buffer != nil {
			buffer.Free()
		}
	}
}

// Tick is the stamp of what is used now. It goes up with each Collect.
func (c *Cache) Tick() int32 { return c.params.Table.Tick }

// Bind prepares a client's launch to read a space through the page table.
func (c *Cache) Bind(space *Space, params *kernels.Params, bindings *device.Bindings) {
	params.Table = c.params.Table
	bindings.Table = c.table
	space.Bind(params, bindings)
}

func (l *list) task() kernels.TaskParams {
	return kernels.TaskParams{First: l.first, Count: l.count, List: l.number, Order: l.order, NextOrder: l.nextOrder}
}

func (c *Cache) run(kernel kernels.Kernel, threads int, task kernels.TaskParams) {
	c.params.Task = task
	c.stream.Launch(device.Launch{
		Kernel: kernel, Threads: threads, Params: &c.params, Bindings: device.Bindings{Table: c.table, Batch: c.batch},
	})
}

func (c *Cache) fill(first, count, value int32) {
	c.run(kernels.FillWords, int(count), kernels.TaskParams{First: first, Count: count, Value: value})
}

// review frees what the directory no longer leads to, and passes stamps up to the pages.
func (c *Cache) review() {
	c.run(kernels.ReviewItems, c.items, kernels.TaskParams{Count: int32(c.items)})
}

// sort brings a list into LRU order, with items pinned under oldestTicket or later at its front.
func (c *Cache) sort(l *list, oldestTicket int32) {
	task := l.task()
	task.OldestTicket = oldestTicket
	blocks := (int(l.count) + kernels.SortBlock - 1) / kernels.SortBlock
	c.run(kernels.CountAges, blocks, task)
	c.run(kernels.SumAges, (blocks+kernels.SortBlock-1)/kernels.SortBlock*kernels.Ages, task)
	c.run(kernels.SortByAge, blocks, task)
	l.order, l.nextOrder = l.nextOrder, l.order
}
