package filter

import (
	"math"
	"slices"

	"voxview/internal/device"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// weightWords is room for the tables of the longest chain.
const weightWords = MaxSteps * 3 * 129

// program is a chain's passes on one level.
type program struct {
	passes []Pass
	// reach is how far a result's inputs lie from it.
	reach volume.Vec
	// weights holds the passes' tables, one after another.
	weights []int32
	// aligned pads the rows of a wide margin to whole cache lines, for boxes large enough that this wastes little.
	aligned bool
}

func (c Chain) program(level volume.Level) *program {
	scale := level.Scale
	for axis, size := range level.Size {
		scale[axis] = max(scale[axis], 1)
		if size == 1 {
			scale[axis] = math.Inf(1) // there is nothing to blur with
		}
	}
	p := &program{}
	for _, step := range c {
		passes := step.Passes(step.Args, scale)
		// Each filter must see its own input's nearest voxel beyond the border, not what the one before computed there.
		readsNeighbours := slices.ContainsFunc(passes, func(pass Pass) bool { return pass.Reach != volume.Vec{} })
		if readsNeighbours && p.reach != (volume.Vec{}) {
			p.passes = append(p.passes, Pass{Kernel: kernels.RepeatBorder})
		}
		for _, pass := range passes {
			p.passes = append(p.passes, pass)
			p.reach = p.reach.Add(pass.Reach)
			p.weights = append(p.weights, device.Reinterpret[int32](pass.Weights)...)
		}
	}
	return p
}

func (c Chain) alignedProgram(level volume.Level) *program {
	p := c.program(level)
	p.aligned = true
	return p
}

func wholeGroups(threads int) int {
	return (threads + kernels.GroupThreads - 1) / kernels.GroupThreads * kernels.GroupThreads
}

// box is the work box for a result of some size.
func (p *program) box(size volume.Vec) volume.Vec {
	const lineWords = 16
	box := size.Add(p.reach).Add(p.reach)
	if p.aligned && p.reach[0] > 2 {
		box[0] = (box[0] + lineWords - 1) / lineWords * lineWords
	}
	return box
}

// guardWords lie around the boxes, since a pass reads its neighbours even at a box's edge, and runs in whole groups.
func (p *program) guardWords(size volume.Vec) int {
	return wholeGroups(p.reach[1]*p.box(size)[0]+p.reach[0]) + kernels.GroupThreads
}

// boxWords is the distance between the boxes of jobs.
func (p *program) boxWords(size volume.Vec) int {
	return wholeGroups(p.box(size).Count()) + kernels.GroupThreads
}

// workWords is what so many jobs need of the work buffer.
func (p *program) workWords(size volume.Vec, jobs int) int {
	return 2 * (p.guardWords(size) + jobs*p.boxWords(size))
}

// params lays out jobs whose inputs are to be written at To.
func (p *program) params(size volume.Vec, jobs int) kernels.FilterParams {
	guard, box := int32(p.guardWords(size)), int32(p.boxWords(size))
	return kernels.FilterParams{
		Box: brick.Ijk(p.box(size)), Margin: brick.Ijk(p.reach), BoxWords: box, Jobs: int32(jobs),
		To: guard, From: guard + int32(jobs)*box,
	}
}

// run launches the passes on the inputs at To. Afterwards the results are at From, and To is free. The batch buffer
// holds the jobs' records from its start, and the weights from f.Weights.
func (p *program) run(stream device.Stream, f *kernels.FilterParams, bindings device.Bindings, atBorder bool) {
	f.From, f.To = f.To, f.From
	var params kernels.Params
	plane, weights := f.Box.X*f.Box.Y, f.Weights
	strides := [3]int32{1, f.Box.X, plane}
	// spent counts the planes at each end of the box that the passes so far have used up as their margin.
	var spent int32
	for _, pass := range p.passes {
		now := &params.Filter
		*now = *f
		spent += int32(pass.Reach[2])
		switch {
		case pass.Kernel != kernels.RepeatBorder:
			now.PassWords = int32(wholeGroups(int((f.Box.Z - 2*spent) * plane)))
			now.From, now.To = f.From+spent*plane, f.To+spent*plane
		case atBorder:
			now.PassWords = f.BoxWords
		default:
			continue
		}
		axis := slices.Index(pass.Reach[:], slices.Max(pass.Reach[:]))
		now.Taps, now.Stride = int32(pass.Reach[axis]), strides[axis]
		now.Values, now.Weights = pass.Values, weights
		weights += int32(len(pass.Weights))
		stream.Launch(device.Launch{Kernel: pass.Kernel, Threads: int(f.Jobs * now.PassWords), Params: &params, Bindings: bindings})
		f.From, f.To = f.To, f.From
	}
}

// appendJob adds the start of a job's record, for a work box in a level of some size.
func appendJob(words []int32, slot int, corner volume.Vec, box volume.Box, level volume.Vec) []int32 {
	inside := box.Intersect(volume.Box{Max: level})
	words = append(words, int32(slot))
	for _, v := range []volume.Vec{corner, inside.Min.Sub(box.Min), inside.Max.Sub(box.Min).Sub(volume.Vec{1, 1, 1})} {
		words = append(words, int32(v[0]), int32(v[1]), int32(v[2]))
	}
	return words
}
