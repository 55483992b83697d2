package filter

import (
	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Recipe says how the bricks of a space are made from those of another with the same layout.
type Recipe struct {
	Input    *vm.Space
	chain    Chain
	programs []*program // by level
	encoding brick.Encoding
	bounds   func(level int, box volume.Box) (brick.Range, bool)
}

// NewRecipe makes a recipe. Bounds gives what is known of a box of the input without reading it.
func NewRecipe(chain Chain, levels []volume.Level, input *vm.Space, encoding brick.Encoding, bounds func(int, volume.Box) (brick.Range, bool)) *Recipe {
	r := &Recipe{Input: input, chain: chain, encoding: encoding, bounds: bounds}
	for _, level := range levels {
		r.programs = append(r.programs, chain.program(level))
	}
	return r
}

// FitsCache reports whether a Processor can run a chain on bricks of a shape, in a pool of so many slots.
func (c Chain) FitsCache(finest volume.Level, shape brick.Shape, slots int) bool {
	p := c.program(finest)
	inputs := neighbourhood(volume.Vec{}, p.reach, shape).Size().Count()
	return inputs <= min(slots*3/4, vm.MaxPins) && p.workWords(shape.Stored(), 1) <= workWords
}

const (
	// maxBoxRatio is how many times a brick's voxels the processor may filter to make it. It allows a reach of 8 voxels.
	maxBoxRatio = 3.5
	// A pool of ampleSlots keeps a result's inputs until the neighbours that share them have been made.
	ampleSlots = 1024
)

// SuitsProcessor reports whether a chain fits a pool of so many slots, and costs about as much brick by brick as in a
// Preview's large pieces. Tiles always do: a slice needs few, and a Preview would compute many planes for it.
func (c Chain) SuitsProcessor(input *voxels.Reader, shape brick.Shape, slots int) bool {
	info := input.Info()
	finest := info.Levels[0]
	if !c.FitsCache(finest, shape, slots) {
		return false
	}
	if shape.IsTile() {
		return true
	}
	p, stored := c.program(finest), shape.Stored()
	if countOf(p.box(stored)) > maxBoxRatio*countOf(stored) {
		return false
	}
	// Each brick is an input of up to 27 results. A small pool loads it again for each, which is cheap only if its chunks
	// are still on the host.
	bricks := countOf(finest.Size.CeilDiv(shape.Core()))
	keptOnDevice := float64(slots) >= min(bricks, ampleSlots)
	keptOnHost := float64(input.CacheBudget()) >= countOf(finest.Size)*float64(info.DType.Size())
	return keptOnDevice || keptOnHost
}

// Reach is how far from a voxel of a level its inputs lie.
func (c Chain) Reach(level volume.Level) volume.Vec { return c.program(level).reach }

func neighbourhood(index, reach volume.Vec, shape brick.Shape) volume.Box {
	return volume.Block(index, volume.Vec{1, 1, 1}).Grow(reach.Add(shape.Apron).CeilDiv(shape.Core()))
}

// around is the bricks that a result is made from, with those outside the volume.
func (r *Recipe) around(result vm.Key) volume.Box {
	return neighbourhood(result.Index, r.programs[result.Level].reach, r.Input.Shape)
}

// inputs yields the bricks that a result needs.
func (r *Recipe) inputs(result vm.Key) func(func(vm.Key) bool) {
	return func(yield func(vm.Key) bool) {
		for index := range r.around(result).Intersect(volume.Box{Max: result.Layout().Bricks}).Cells() {
			if !yield(vm.Key{Space: r.Input, Level: result.Level, Index: index}) {
				return
			}
		}
	}
}

// ofUniform is the result's entry where the input has a uniform range.
func (r *Recipe) ofUniform(input brick.Range) vm.Entry {
	value := r.chain.ofUniform(input.Value()*float32(r.encoding.Scale) + float32(r.encoding.Bias))
	return vm.Entry{State: vm.Empty, Range: brick.Only(value)}
}

// fromBounds answers for the largest region around a result whose input is known to be uniform.
func (r *Recipe) fromBounds(result vm.Key) (vm.Update, bool) {
	for height := result.Layout().Depth; height >= 0; height-- {
		input, ok := r.bounds(result.Level, result.Box(height).Grow(r.programs[result.Level].reach))
		if ok && input.Uniform() {
			return vm.Update{Key: result, Height: height, Entry: r.ofUniform(input)}, true
		}
	}
	return vm.Update{}, false
}

func (r *Recipe) params(level, jobs int) kernels.FilterParams {
	stored, inputs := r.Input.Shape.Stored(), r.around(vm.Key{Level: level}).Size()
	f := r.programs[level].params(stored, jobs)
	f.Inputs = brick.Ijk(inputs)
	f.JobWords = int32(kernels.JobInputs + 2*inputs.Count())
	f.BrickWords = int32(wholeGroups(stored.Count()))
	f.Weights = jobWords
	f.Scale, f.Bias = float32(r.encoding.Scale), float32(r.encoding.Bias)
	return f
}

// appendJob adds the record that tells the kernels how to make a result in a slot.
func (r *Recipe) appendJob(words []int32, result vm.Key, slot int, entryOf func(vm.Key) vm.Entry) []int32 {
	box, around := result.Box(0).Grow(r.programs[result.Level].reach), r.around(result)
	words = appendJob(words, slot, box.Min.Sub(around.Min.Mul(r.Input.Shape.Core())), box, result.Layout().Size)
	for index := range around.Cells() {
		entry := entryOf(vm.Key{Space: r.Input, Level: result.Level, Index: index})
		if entry.State == vm.Mapped {
			words = append(words, int32(entry.Slot), 0)
		} else {
			words = append(words, -1, device.FloatWord(entry.Range.Value()))
		}
	}
	return words
}
