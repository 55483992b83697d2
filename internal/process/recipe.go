package process

import (
	"voxview/internal/brick"
	"voxview/internal/device"
	"voxview/internal/vm"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Recipe says how the bricks of a space are made from those of another with the same layout.
type Recipe struct {
	Filter   *Filter
	Input    *vm.Space
	Encoding brick.Encoding
	// Bounds is what is known of a box of the input without reading it.
	Bounds func(level int, box volume.Box) (brick.Range, bool)
}

func (r *Recipe) margin() volume.Vec {
	return volume.Vec{r.Filter.Radius, r.Filter.Radius, r.Filter.Radius}
}

// reach is how many bricks to each side a brick's inputs lie.
func (r *Recipe) reach() volume.Vec {
	return r.margin().Add(r.Input.Shape.Apron).CeilDiv(r.Input.Shape.Core())
}

// Inputs is the most bricks that one result is made from.
func (r *Recipe) Inputs() int { return r.neighbourhood(volume.Vec{}).Size().Count() }

func (r *Recipe) neighbourhood(index volume.Vec) volume.Box {
	return volume.Block(index, volume.Vec{1, 1, 1}).Grow(r.reach())
}

// inputs yields the bricks that a result needs.
func (r *Recipe) inputs(result vm.Key) func(func(vm.Key) bool) {
	return func(yield func(vm.Key) bool) {
		for index := range r.neighbourhood(result.Index).Intersect(volume.Box{Max: result.Layout().Bricks}).Cells() {
			if !yield(vm.Key{Space: r.Input, Level: result.Level, Index: index}) {
				return
			}
		}
	}
}

// ofUniform is the result's entry where the input has a uniform range.
func (r *Recipe) ofUniform(input brick.Range) vm.Entry {
	value := r.Filter.OfUniform(float64(input.Value())*r.Encoding.Scale + r.Encoding.Bias)
	return vm.Entry{State: vm.Empty, Range: brick.Only(float32(value))}
}

// fromBounds answers for the largest region around a result whose input is known to be uniform.
func (r *Recipe) fromBounds(result vm.Key) (vm.Update, bool) {
	for height := result.Layout().Depth; height >= 0; height-- {
		if input, ok := r.Bounds(result.Level, result.Box(height).Grow(r.margin())); ok && input.Uniform() {
			return vm.Update{Key: result, Height: height, Entry: r.ofUniform(input)}, true
		}
	}
	return vm.Update{}, false
}

func wholeGroups(threads int) int32 {
	return int32((threads + kernels.GroupThreads - 1) / kernels.GroupThreads * kernels.GroupThreads)
}

func (r *Recipe) params() kernels.FilterParams {
	stored := r.Input.Shape.Stored()
	box := volume.Box{Max: stored}.Grow(r.margin()).Size()
	return kernels.FilterParams{
		Box: brick.Ijk(box), Margin: brick.Ijk(r.margin()), Inputs: brick.Ijk(r.neighbourhood(volume.Vec{}).Size()),
		BoxWords: wholeGroups(box.Count()), BrickWords: wholeGroups(stored.Count()),
		JobWords: int32(kernels.JobInputs + 2*r.Inputs()),
		Scale:    float32(r.Encoding.Scale), Bias: float32(r.Encoding.Bias),
	}
}

// appendJob adds the record that tells the kernels how to make a result in a slot.
func (r *Recipe) appendJob(words []int32, result vm.Key, slot int, entryOf func(vm.Key) vm.Entry) []int32 {
	box := result.Box(0).Grow(r.margin())
	inside := box.Intersect(volume.Box{Max: result.Layout().Size})
	around := r.neighbourhood(result.Index)
	words = append(words, int32(slot))
	corner := box.Min.Sub(around.Min.Mul(r.Input.Shape.Core()))
	for _, v := range []volume.Vec{corner, inside.Min.Sub(box.Min), inside.Max.Sub(box.Min).Sub(volume.Vec{1, 1, 1})} {
		words = append(words, int32(v[0]), int32(v[1]), int32(v[2]))
	}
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
