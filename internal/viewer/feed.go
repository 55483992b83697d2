package viewer

import (
	"voxview/internal/filter"
	"voxview/internal/render"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

// maxInputCandidates bounds the bricks that are looked up in the page table for one set of a filter's results.
const maxInputCandidates = 4 * vm.MaxPins

// feed is what must be read from a store for an address space: the space itself, or the input of its filter. It is what
// can be loaded before it is wanted.
type feed struct {
	entry *spaceEntry
	// chain is nil if the entry is the space's own.
	chain filter.Chain
}

// spacesOf lists those of a plan's channels, in its order. The plan may be nil.
func spacesOf(plan *render.Plan) (spaces []*vm.Space) {
	if plan == nil {
		return nil
	}
	for _, input := range plan.Inputs() {
		spaces = append(spaces, input.Space)
	}
	return spaces
}

// feedOf reports false for a result whose bricks have no inputs of their own, such as components, which depend on all.
func (t *spaceTable) feedOf(space *vm.Space) (feed, bool) {
	entry := t.bySpace[space]
	switch {
	case entry == nil:
		return feed{}, false
	case entry.input != nil:
		chain, err := filter.Parse(entry.filter)
		return feed{entry.input, chain}, err == nil
	case entry.source.input != nil:
		// A streamed result reads the host cache, which loading the image's bricks fills.
		unfiltered := entry.content
		unfiltered.source = entry.source.input
		input, err := t.get(unfiltered)
		return feed{input, entry.source.chain}, err == nil
	}
	return feed{entry: entry}, !entry.source.streamed
}

// splitByFeed returns the keys that are read from a store as they are, and the inputs of those that are filtered.
func (t *spaceTable) splitByFeed(keys []vm.Key) (stored []vm.Key, inputs []candidate) {
	feeds, listed := map[*vm.Space]feed{}, map[vm.Key]bool{}
	for _, key := range keys {
		f, known := feeds[key.Space]
		if !known {
			found, ok := t.feedOf(key.Space)
			if ok {
				f = found
			}
			feeds[key.Space] = f
		}
		if f.entry != nil && f.chain == nil {
			stored = append(stored, key)
		}
		if f.chain == nil || len(inputs) >= maxInputCandidates {
			continue
		}
		for index := range f.inputsOf(key).Cells() {
			input := vm.Key{Space: f.entry.space, Level: key.Level, Index: index}
			if !listed[input] {
				listed[input] = true
				inputs = append(inputs, candidate{input, brick.Unknown})
			}
		}
	}
	return stored, inputs
}

// inputsOf is the bricks that a result is made from.
func (f feed) inputsOf(result vm.Key) volume.Box {
	level := f.entry.source.levels[result.Level]
	return result.Box(0).Grow(f.chain.Reach(level)).Intersect(level.Bounds()).Blocks(f.entry.shape.Core())
}
