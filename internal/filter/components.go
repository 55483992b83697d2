package filter

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"voxview/internal/base/memory"
	"voxview/internal/base/parallel"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Component is a connected part of a set. Its positions are in the input's voxels.
type Component struct {
	Voxels int64
	// first is its first voxel in stored order, and low and high its least and greatest coordinates.
	first, low, high [3]int32
	sum              [3]float64
}

// fragmentBytes is what a fragment takes, with the room that growing the list needs.
const fragmentBytes = 200

// Box is the smallest that holds the component.
func (c *Component) Box() (box volume.Box) {
	for axis := range 3 {
		box.Min[axis], box.Max[axis] = int(c.low[axis]), int(c.high[axis])+1
	}
	return box
}

// Centre is the mean of the component's voxels.
func (c *Component) Centre() [3]float64 {
	n := float64(c.Voxels)
	return [3]float64{c.sum[0] / n, c.sum[1] / n, c.sum[2] / n}
}

func compareFirst(a, b *Component) int {
	return cmp.Or(cmp.Compare(a.first[2], b.first[2]), cmp.Compare(a.first[1], b.first[1]), cmp.Compare(a.first[0], b.first[0]))
}

func (c *Component) absorb(other *Component) {
	if c.Voxels == 0 {
		*c = *other
		return
	}
	if compareFirst(other, c) < 0 {
		c.first = other.first
	}
	c.Voxels += other.Voxels
	for axis := range 3 {
		c.low[axis], c.high[axis] = min(c.low[axis], other.low[axis]), max(c.high[axis], other.high[axis])
		c.sum[axis] += other.sum[axis]
	}
}

// census joins the fragments that the device finds in each piece, across the faces between pieces. It holds a record
// for each fragment and the faces that wait for their other side, and no voxels.
type census struct {
	done chan struct{}
	err  error

	mutex     sync.Mutex
	fragments []Component
	// parents is a forest of the fragments while they are counted, and then the label of each.
	parents []uint32
	// starts has the first fragment of each piece that has any, by the piece's corner.
	starts     map[volume.Vec]int
	waiting    map[seam][]run
	components []Component
}

// seam is where two pieces meet: the corner of the second, and the axis.
type seam struct {
	corner volume.Vec
	axis   int
}

// run is a stretch of a face that belongs to one fragment.
type run struct {
	start, end int32
	fragment   uint32
}

// Components returns those of a channel and time point of the result, in the order of their labels: that of their
// first voxels, from 1. It reads the input once, and if it is the first to ask it tells progress of the voxels done.
func (r *Result) Components(ctx context.Context, channel, time int, progress func(voxels int)) ([]Component, error) {
	c, err := r.census(ctx, volume.Region{Channel: channel, Time: time}, progress)
	if err != nil {
		return nil, err
	}
	return c.components, nil
}

func (r *Result) census(ctx context.Context, stack volume.Region, progress func(int)) (*census, error) {
	r.mutex.Lock()
	if err := r.life.Err(); err != nil {
		r.mutex.Unlock()
		return nil, err
	}
	c := r.censuses[stack]
	if c == nil {
		c = &census{done: make(chan struct{}), starts: map[volume.Vec]int{}, waiting: map[seam][]run{}}
		r.censuses[stack] = c
		r.counting.Go(func() {
			defer close(c.done)
			if c.err = r.count(c, stack, progress); c.err != nil {
				r.mutex.Lock()
				defer r.mutex.Unlock()
				delete(r.censuses, stack)
			}
		})
	}
	r.mutex.Unlock()
	select {
	case <-c.done:
		return c, c.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (r *Result) count(c *census, stack volume.Region, progress func(int)) error {
	most := int(min(memory.Usable()/2/fragmentBytes, math.MaxInt32))
	err := parallel.Each(r.life, r.Workers(), r.allPieces(stack), func(ctx context.Context, region volume.Region) error {
		var fragments []Component
		var faces [3][2][]run
		err := r.compute(ctx, region, func(p *Piece) error {
			if p.lane == nil {
				return nil
			}
			numbers, parts, err := p.number()
			if parts > 0 {
				fragments, faces = measureFragments(numbers, parts, r.inInput(region).Box), facesOf(numbers, region.Box.Size())
			}
			return err
		})
		if err != nil {
			return err
		}
		if progress != nil {
			progress(region.Box.Size().Count())
		}
		if c.add(region.Box, r.info.Size(), fragments, faces) > most {
			return fmt.Errorf("the set falls into over %d parts, which is all that memory holds; smooth it first, as in median+%s, or take a region",
				most, components.Form())
		}
		return nil
	})
	if err == nil {
		c.finish()
	}
	return err
}

func measureFragments(numbers []int32, parts int, box volume.Box) []Component {
	fragments, width := make([]Component, parts), box.Size()[0]
	for z := box.Min[2]; z < box.Max[2]; z++ {
		for y := box.Min[1]; y < box.Max[1]; y++ {
			row := numbers[:width]
			numbers = numbers[width:]
			for start, end := 0, 0; start < width; start = end {
				for end = start + 1; end < width && row[end] == row[start]; {
					end++
				}
				if row[start] == 0 {
					continue
				}
				first, n := [3]int32{int32(box.Min[0] + start), int32(y), int32(z)}, float64(end-start)
				fragments[row[start]-1].absorb(&Component{
					Voxels: int64(end - start), first: first, low: first, high: [3]int32{int32(box.Min[0] + end - 1), first[1], first[2]},
					sum: [3]float64{n * (float64(first[0]) + (n-1)/2), n * float64(y), n * float64(z)},
				})
			}
		}
	}
	return fragments
}

// facesOf returns the near and the far face on each axis.
func facesOf(numbers []int32, size volume.Vec) (faces [3][2][]run) {
	for axis := range 3 {
		for side, at := range [2]int{0, size[axis] - 1} {
			face, place := volume.Box{Max: size}, int32(0)
			face.Min[axis], face.Max[axis] = at, at+1
			var runs []run
			for voxel := range face.Cells() {
				if number, last := numbers[size.Index(voxel)], len(runs)-1; last >= 0 && runs[last].end == place && runs[last].fragment == uint32(number-1) {
					runs[last].end++
				} else if number != 0 {
					runs = append(runs, run{place, place + 1, uint32(number - 1)})
				}
				place++
			}
			faces[axis][side] = runs
		}
	}
	return faces
}

// add takes in a piece, and returns the number of fragments so far.
func (c *census) add(box volume.Box, size volume.Vec, fragments []Component, faces [3][2][]run) int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	start := len(c.fragments)
	if len(fragments) > 0 {
		c.starts[box.Min], c.fragments = start, append(c.fragments, fragments...)
	}
	for i := range fragments {
		c.parents = append(c.parents, uint32(start+i))
	}
	for axis := range 3 {
		for side, runs := range faces[axis] {
			at := seam{box.Min, axis}
			if at.corner[axis] = [2]int{box.Min[axis], box.Max[axis]}[side]; at.corner[axis] == 0 || at.corner[axis] == size[axis] {
				continue
			}
			for i := range runs {
				runs[i].fragment += uint32(start)
			}
			if other, met := c.waiting[at]; met {
				delete(c.waiting, at)
				c.joinFaces(runs, other)
			} else {
				c.waiting[at] = runs
			}
		}
	}
	return len(c.fragments)
}

func (c *census) joinFaces(a, b []run) {
	for len(a) > 0 && len(b) > 0 {
		if a[0].start < b[0].end && b[0].start < a[0].end {
			first, second := c.root(a[0].fragment), c.root(b[0].fragment)
			c.parents[max(first, second)] = min(first, second)
		}
		if a[0].end < b[0].end {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
}

func (c *census) root(fragment uint32) uint32 {
	for c.parents[fragment] != fragment {
		c.parents[fragment] = c.parents[c.parents[fragment]]
		fragment = c.parents[fragment]
	}
	return fragment
}

// finish numbers the components by their first voxels, so that labels do not depend on how the work was cut.
func (c *census) finish() {
	var roots []uint32
	for i := range c.fragments {
		if c.parents[i] = c.root(uint32(i)); c.parents[i] == uint32(i) {
			roots = append(roots, uint32(i))
		} else {
			c.fragments[c.parents[i]].absorb(&c.fragments[i])
		}
	}
	slices.SortFunc(roots, func(a, b uint32) int { return compareFirst(&c.fragments[a], &c.fragments[b]) })
	labels := make([]uint32, len(c.fragments))
	c.components = make([]Component, len(roots))
	for i, root := range roots {
		c.components[i], labels[root] = c.fragments[root], uint32(i+1)
	}
	for i, root := range c.parents {
		c.parents[i] = labels[root]
	}
	c.fragments = nil
}

// readLabels numbers a piece again, and sets its part of out to the labels of its fragments.
func (r *Result) readLabels(ctx context.Context, region volume.Region, out block.Block) error {
	c, err := r.census(ctx, volume.Region{Channel: region.Channel, Time: region.Time}, nil)
	if err != nil {
		return err
	}
	out.Fill(region.Box, make([]byte, out.Width))
	start, hasAny := c.starts[region.Box.Min]
	if !hasAny {
		return nil
	}
	return r.compute(ctx, region, func(p *Piece) error {
		if p.lane == nil {
			return errChanged
		}
		numbers, parts, err := p.number()
		if err != nil || start+parts > len(c.parents) {
			return cmp.Or(err, errChanged)
		}
		for offset, length := range out.Runs(region.Box) {
			labels := block.Values[uint32](out.Data[offset:][:length])
			for i, number := range numbers[:len(labels)] {
				if number != 0 {
					labels[i] = c.parents[start+int(number)-1]
				}
			}
			numbers = numbers[len(labels):]
		}
		return nil
	})
}
