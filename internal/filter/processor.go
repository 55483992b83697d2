package filter

import (
	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
)

// batchJobs bounds a batch, so that results appear steadily and a new view's requests get their turn soon.
const batchJobs = 64

// Processor serves the misses of filtered spaces. In each tick without a batch, it pins the inputs of the most wanted
// results, which requests those that are missing. The results whose inputs are all there then run as a batch, while
// ticks go on. It belongs to the cache's goroutine.
type Processor struct {
	device  device.Device
	cache   *vm.Cache
	runner  *runner
	recipes map[*vm.Space]*Recipe
	backlog vm.Backlog

	// pins hold the inputs of candidates, and then of the batch. places says where each is among them.
	pins       *vm.Pins
	places     map[vm.Key]int
	candidates []vm.Key
	batch      *batch
	// settled are results that needed no kernel.
	settled []vm.Update
	// starved counts the results that had their inputs and no slot.
	starved int
}

type batch struct {
	updates []vm.Update
	cells   []int32
	fence   *device.Fence
	// outdated are the results whose inputs have changed meanwhile.
	outdated map[vm.Key]bool
}

// New returns a processor, which takes a stream and memory when it first has work.
func New(dev device.Device, cache *vm.Cache) *Processor {
	return &Processor{device: dev, cache: cache, recipes: map[*vm.Space]*Recipe{}, places: map[vm.Key]int{}}
}

// Close waits for the running batch.
func (p *Processor) Close() {
	if p.runner != nil {
		p.runner.close()
	}
}

// Serve says how a space's bricks are made; nil ends that.
func (p *Processor) Serve(space *vm.Space, recipe *Recipe) {
	if recipe == nil {
		delete(p.recipes, space)
	} else {
		p.recipes[space] = recipe
	}
}

// Serves reports whether the space is a filtered one.
func (p *Processor) Serves(space *vm.Space) bool { return p.recipes[space] != nil }

// Pending is the number of results that are wanted and not in the page table.
func (p *Processor) Pending() int {
	pending := p.backlog.Len() + len(p.settled)
	if p.batch != nil {
		pending += len(p.batch.updates)
	}
	return pending
}

// Starved is the number of results that lack only a slot.
func (p *Processor) Starved() int { return p.starved }

// Running is closed when the running batch is done. It is nil if there is none.
func (p *Processor) Running() <-chan struct{} {
	if p.batch == nil {
		return nil
	}
	return p.batch.fence.Done()
}

// Settled reports whether Results has some without waiting for a batch.
func (p *Processor) Settled() bool { return len(p.settled) > 0 }

// Results returns the updates for what has been computed. The caller applies them before the next Collect.
func (p *Processor) Results(stream device.Stream) ([]vm.Update, error) {
	updates := p.settled
	p.settled = nil
	done := p.batch
	if done == nil || !done.fence.Passed() {
		return updates, nil
	}
	p.batch = nil
	p.pins.Release()
	p.pins = nil
	if err := done.fence.Wait(); err != nil {
		return nil, err
	}
	stream.After(done.fence)
	for i, update := range done.updates {
		update.Range = rangeOf(done.cells[i*cellWords:])
		if done.outdated[update.Key] {
			update.Key.Space.Pool.GiveBack(update.Slot)
			update.Entry = vm.Entry{Range: brick.Unknown}
		} else if update.Range.Uniform() {
			update.Key.Space.Pool.GiveBack(update.Slot)
			update.State = vm.Empty
		}
		updates = append(updates, update)
	}
	return updates, nil
}

// Outdate says that the inputs of some results have changed, so that what is under way for them is not used.
func (p *Processor) Outdate(results []vm.Key) {
	p.settled = nil // they are asked for again
	if p.batch != nil {
		for _, key := range results {
			p.batch.outdated[key] = true
		}
	}
}

// Prepare pins the inputs of the most wanted results. It comes before Collect, and Start after it.
func (p *Processor) Prepare() {
	if p.batch != nil {
		return
	}
	clear(p.places)
	p.candidates = p.candidates[:0]
	var inputs []vm.Request
	for request := range p.backlog.All {
		recipe := p.recipes[request.Key.Space]
		if recipe == nil {
			p.backlog.Remove(request.Key)
			continue
		}
		if update, ok := recipe.fromBounds(request.Key); ok {
			p.settle(update)
			continue
		}
		// The processor pins at most half of the pool. The first result is exempt, since FitsCache has allowed for it.
		maxInputs := min(vm.MaxPins, recipe.Input.Pool.Slots()/2)
		if len(inputs) > 0 && len(inputs)+recipe.around(request.Key).Size().Count() > maxInputs {
			break
		}
		p.candidates = append(p.candidates, request.Key)
		for input := range recipe.inputs(request.Key) {
			if _, listed := p.places[input]; !listed {
				p.places[input] = len(inputs)
				inputs = append(inputs, vm.Request{Key: input, Demand: request.Demand})
			}
		}
	}
	if len(inputs) > 0 {
		p.pins = p.cache.Pin(inputs)
	}
}

func (p *Processor) settle(update vm.Update) {
	p.backlog.Remove(update.Key)
	p.settled = append(p.settled, update)
}

func (p *Processor) entryOf(input vm.Key) vm.Entry {
	if place, pinned := p.places[input]; pinned {
		return p.pins.Entry(place)
	}
	return vm.Entry{}
}

// Start runs the candidates whose inputs are there. Then it takes the tick's requests, as Loader.Want does.
func (p *Processor) Start(requests []vm.Request, tick, horizon int32) (err error) {
	if p.batch == nil {
		p.starved = 0
		if p.pins != nil {
			err = p.launch()
		}
	}
	p.backlog.Update(requests, tick, horizon)
	for _, update := range p.settled {
		p.backlog.Remove(update.Key)
	}
	if p.batch != nil {
		for _, update := range p.batch.updates {
			p.backlog.Remove(update.Key)
		}
	} else if p.pins != nil {
		p.pins.Release()
		p.pins = nil
	}
	return err
}

func (p *Processor) launch() (err error) {
	if p.runner == nil {
		if p.runner, err = newRunner(p.device, jobWords, workWords); err != nil {
			return err
		}
	}
	jobs := map[vm.Key][]vm.Update{} // by space and level
	count := 0
	for _, result := range p.candidates {
		ready, uniform, first := p.inspect(result)
		switch {
		case uniform:
			p.settle(vm.Update{Key: result, Entry: p.recipes[result.Space].ofUniform(first.Range)})
		case !ready || count == batchJobs:
		default:
			slot, ok := result.Space.Pool.Take()
			if !ok {
				p.starved++
				continue
			}
			group := vm.Key{Space: result.Space, Level: result.Level}
			jobs[group] = append(jobs[group], vm.Update{Key: result, Entry: vm.Entry{State: vm.Mapped, Slot: slot}})
			count++
		}
	}
	if count == 0 {
		return nil
	}
	p.batch = &batch{cells: make([]int32, count*cellWords), outdated: map[vm.Key]bool{}}
	p.runner.stream.After(p.cache.Collected())
	for group, updates := range jobs {
		space := group.Space
		var records []int32
		for _, update := range updates {
			records = p.recipes[space].appendJob(records, update.Key, update.Slot, p.entryOf)
		}
		p.runner.makeBricks(p.recipes[space], space, group.Level, records, p.batch.cells[len(p.batch.updates)*cellWords:])
		p.batch.updates = append(p.batch.updates, updates...)
	}
	p.batch.fence = p.runner.stream.Fence()
	return nil
}

// inspect says whether a result's inputs are all there, and whether they are all empty like the first.
func (p *Processor) inspect(result vm.Key) (ready, uniform bool, first vm.Entry) {
	uniform = true
	for input := range p.recipes[result.Space].inputs(result) {
		entry := p.entryOf(input)
		if entry.State == vm.Unmapped {
			return false, false, first
		}
		if first.State == vm.Unmapped {
			first = entry
		}
		uniform = uniform && entry.State == vm.Empty && entry.Range == first.Range
	}
	return true, uniform, first
}
