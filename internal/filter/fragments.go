package filter

import (
	"slices"

	"voxview/internal/device"
	"voxview/internal/volume"
	"voxview/kernels"
)

// numbering divides the set in one piece into fragments: its connected parts, as far as that piece alone can tell.
type numbering struct {
	// numbers has 0 for each voxel outside the set, and else its fragment: from 1, in the order of their first voxels.
	numbers   []int32
	fragments int
	size      volume.Vec
}

// number finds the fragments of a mask. The numbering is valid for as long as the piece is on the device.
func (p *Piece) number() (numbering, error) {
	l, size := p.lane, p.box.Size()
	parents := device.Reinterpret[int32](l.floats)[:size.Count()]
	p.run(kernels.StartRuns, size[1]*size[2], l.bindings())
	// Each round joins runs with their neighbours, and sets a flag in the job's record if any is left to join.
	unfinished := []int32{1}
	for unfinished[0] != 0 {
		l.stream.Write(l.jobs, kernels.JobSlot, []int32{0})
		p.run(kernels.JoinRuns, len(parents), l.bindings())
		l.stream.Read(l.jobs, kernels.JobSlot, unfinished)
		l.stream.Read(l.work, int(p.params.Filter.To), parents)
		if err := l.stream.Fence().Wait(); err != nil {
			return numbering{}, err
		}
	}
	// A voxel's parent comes before it, and so has its number already.
	n := numbering{numbers: parents, size: size}
	for i, parent := range parents {
		switch {
		case parent < 0:
			n.numbers[i] = 0
		case int(parent) == i:
			n.fragments++
			n.numbers[i] = int32(n.fragments)
		default:
			n.numbers[i] = n.numbers[parent]
		}
	}
	return n, nil
}

// measure describes each fragment, for a piece whose first voxel lies at a corner. It reuses the memory of a list.
func (n numbering) measure(list []Component, corner volume.Vec) []Component {
	list = slices.Grow(list[:0], n.fragments)[:n.fragments]
	clear(list)
	width := n.size[0]
	for r := range n.size[1] * n.size[2] {
		row := n.numbers[r*width:][:width]
		y, z := int32(corner[1]+r%n.size[1]), int32(corner[2]+r/n.size[1])
		for start := 0; start < width; {
			end := start + 1
			for end < width && row[end] == row[start] {
				end++
			}
			if row[start] != 0 {
				run := runOf([3]int32{int32(corner[0] + start), y, z}, end-start)
				list[row[start]-1].absorb(&run)
			}
			start = end
		}
	}
	return list
}

// faceRun is a stretch of a piece's face that belongs to one fragment. Its ends count the face's voxels in stored order.
type faceRun struct {
	start, end int32
	node       nodeID
}

// faceRuns lists the runs of the plane at a place along an axis. Nodes has the node of each fragment that reaches it.
func (n numbering) faceRuns(axis, at int, nodes []nodeID) (runs []faceRun) {
	face := volume.Box{Max: n.size}
	face.Min[axis], face.Max[axis] = at, at+1
	place := int32(-1)
	for voxel := range face.Cells() {
		place++
		number := n.numbers[n.size.Index(voxel)]
		if number == 0 {
			continue
		}
		node, last := nodes[number-1], len(runs)-1
		if last >= 0 && runs[last].end == place && runs[last].node == node {
			runs[last].end++
		} else {
			runs = append(runs, faceRun{place, place + 1, node})
		}
	}
	return runs
}
