package viewer

import (
	"errors"
	"fmt"
	"iter"

	"voxview/internal/filter"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/vm/loader"
)

// content is what an address space holds.
type content struct {
	source        *source
	channel, time int
	shape         brick.Shape
	// filter is the chain that the processor runs on the source, if any.
	filter  string
	mapping valueMapping
}

// spaceEntry is an address space, and where its bricks come from. Without a filter it has an origin, and with one an
// input; never both.
type spaceEntry struct {
	content
	space  *vm.Space
	origin *loader.Origin
	input  *spaceEntry
	// lastUsed is the table's clock when a view last asked for it.
	lastUsed int
}

// spaceTable gives out address spaces, and keeps those of earlier views until the directory is full.
//
// Every entry is in both maps and is served by the loader or the processor, and its input is an entry too. The spaces
// of the users' plans are entries: whoever drops one must stop its users first.
type spaceTable struct {
	cache     *vm.Cache
	loader    *loader.Loader
	processor *filter.Processor
	// users yield the plans that are being drawn.
	users []iter.Seq[*render.Plan]

	byContent map[content]*spaceEntry
	bySpace   map[*vm.Space]*spaceEntry
	clock     int
	// Entries used at keepFrom or later belong to the subject that is being set up, which has no plan yet.
	keepFrom int
}

func newSpaceTable(cache *vm.Cache, loads *loader.Loader, processor *filter.Processor) *spaceTable {
	return &spaceTable{
		cache: cache, loader: loads, processor: processor,
		byContent: map[content]*spaceEntry{}, bySpace: map[*vm.Space]*spaceEntry{},
	}
}

// inputsOf returns the inputs of a scene's visible channels.
func (t *spaceTable) inputsOf(from *source, s *scene.Scene) ([]render.Input, error) {
	t.keepFrom = t.clock + 1
	var chain filter.Chain
	if s.Filter.Chain != "" {
		var err error
		if chain, err = filter.Parse(s.Filter.Chain); err != nil {
			return nil, err
		}
	}
	var inputs []render.Input
	for _, channel := range s.VisibleChannels() {
		style := s.Channels[channel]
		mapping := mappingFor(&style, chain)
		encoding := mapping.encode(from.encodingOf(channel))
		if !s.Filter.IsZero() {
			if style.Coverage {
				continue
			}
			encoding = mapping.filterOutput(chain)
		}
		entry, err := t.get(content{from, channel, s.Time, render.ShapeFor(s, from.solid), s.Filter.Chain, mapping})
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, render.Input{Space: entry.space, Style: style, Encoding: encoding, Labels: from.encoding.Labels()})
	}
	return inputs, nil
}

// get returns the entry for some content, which it creates if need be.
func (t *spaceTable) get(wanted content) (*spaceEntry, error) {
	entry := t.byContent[wanted]
	if entry == nil {
		create := t.createLoaded
		if wanted.filter != "" {
			create = t.createFiltered
		}
		var err error
		if entry, err = create(wanted); err != nil {
			return nil, err
		}
		t.byContent[wanted] = entry
		t.bySpace[entry.space] = entry
	}
	t.clock++
	entry.lastUsed = t.clock
	if entry.input != nil {
		entry.input.lastUsed = t.clock
	}
	return entry, nil
}

func (t *spaceTable) createLoaded(wanted content) (*spaceEntry, error) {
	space, err := t.newSpace(wanted, wanted.source.pool)
	if err != nil {
		return nil, err
	}
	entry := &spaceEntry{content: wanted, space: space}
	t.serveFromSource(entry)
	return entry, nil
}

// serveFromSource makes the loader read an entry's bricks from the reader that its source has now.
func (t *spaceTable) serveFromSource(entry *spaceEntry) {
	from := entry.source
	encoding := entry.mapping.encode(from.encodingOf(entry.channel))
	entry.origin = &loader.Origin{Reader: from.reader, Channel: entry.channel, Time: entry.time, Encoding: encoding}
	t.loader.Serve(entry.space, entry.origin)
}

func (t *spaceTable) createFiltered(wanted content) (*spaceEntry, error) {
	chain, err := filter.Parse(wanted.filter)
	if err != nil {
		return nil, err
	}
	unfiltered := wanted
	unfiltered.filter = ""
	input, err := t.get(unfiltered)
	if err != nil {
		return nil, err
	}
	// The router went by the configured pool. The device may have had room only for a smaller one.
	from, slots := wanted.source, input.space.Pool.Slots()
	if !chain.FitsCache(from.levels[0], wanted.shape, slots) {
		return nil, fmt.Errorf("the device cache holds %d bricks, too few for %s; give a larger --device-cache", slots, chain)
	}
	space, err := t.newSpace(wanted, resultPool)
	if err != nil {
		return nil, err
	}
	shifted, encoding := chain.Shifted(wanted.mapping.baseline), wanted.mapping.filterInput(from.encoding)
	t.processor.Serve(space, filter.NewRecipe(shifted, from.levels, input.space, encoding, input.origin.Bounds))
	return &spaceEntry{content: wanted, space: space, input: input}, nil
}

func (t *spaceTable) newSpace(wanted content, poolNumber int) (*vm.Space, error) {
	pool, err := t.cache.Pool(poolNumber)
	if err != nil {
		return nil, err
	}
	for {
		space, err := t.cache.NewSpace(wanted.source.layouts[wanted.shape], pool)
		if !errors.Is(err, vm.ErrNoSpace) || !t.dropOldest() {
			return space, err
		}
	}
}

// interests has the entries that are in use, each with the range of values that can show. A filter needs all values of
// its input.
func (t *spaceTable) interests() map[*spaceEntry]brick.Range {
	interests := map[*spaceEntry]brick.Range{}
	for _, plans := range t.users {
		for plan := range plans {
			for i, input := range plan.Inputs() {
				entry, interest := t.bySpace[input.Space], plan.Interest(i)
				if other, shared := interests[entry]; shared {
					interest = interest.Union(other)
				}
				interests[entry] = interest
				if entry.input != nil {
					interests[entry.input] = brick.Unknown
				}
			}
		}
	}
	return interests
}

// updateInterests tells the loader which values can show. It must be called whenever the users' plans have changed.
func (t *spaceTable) updateInterests() {
	for entry, interest := range t.interests() {
		if entry.origin != nil {
			entry.origin.SetInterest(interest)
		}
	}
}

// suggestInterests does the same for those loaded spaces of a plan that no user has.
func (t *spaceTable) suggestInterests(plan *render.Plan) {
	inUse := t.interests()
	for i, input := range plan.Inputs() {
		entry := t.bySpace[input.Space]
		if _, used := inUse[entry]; !used && entry.origin != nil {
			entry.origin.SetInterest(plan.Interest(i))
		}
	}
}

// dropOldest drops the least recently used entry that nothing needs, and reports whether there was one.
func (t *spaceTable) dropOldest() bool {
	inUse := t.interests()
	var oldest *spaceEntry
	for _, entry := range t.byContent {
		if _, used := inUse[entry]; used || entry.lastUsed >= t.keepFrom {
			continue
		}
		if oldest == nil || entry.lastUsed < oldest.lastUsed {
			oldest = entry
		}
	}
	if oldest == nil {
		return false
	}
	t.drop(oldest)
	return true
}

// drop removes an entry, and those that are filtered from it.
func (t *spaceTable) drop(entry *spaceEntry) {
	delete(t.byContent, entry.content)
	delete(t.bySpace, entry.space)
	t.loader.Serve(entry.space, nil)
	t.processor.Serve(entry.space, nil)
	t.cache.Drop(entry.space)
	t.dropWhere(func(other *spaceEntry) bool { return other.input == entry })
}

func (t *spaceTable) dropWhere(matches func(*spaceEntry) bool) {
	for _, entry := range t.byContent {
		if matches(entry) {
			t.drop(entry)
		}
	}
}

// outdate keeps loads and results that are under way for some of an entry's bricks from being used.
func (t *spaceTable) outdate(entry *spaceEntry, keys []vm.Key) {
	t.loader.Outdate(keys)
	t.loader.OutdateRegions(entry.space)
	t.processor.Outdate(keys)
}

// unmap makes the page table forget bricks, with their ranges.
func (t *spaceTable) unmap(keys []vm.Key) {
	updates := make([]vm.Update, len(keys))
	for i, key := range keys {
		updates[i] = vm.Update{Key: key, Entry: vm.Entry{Range: brick.Unknown}}
	}
	t.cache.Apply(updates)
}
