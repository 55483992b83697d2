package tiff

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/format/chunked"
	"voxview/internal/volume"
)

// shapedArray is the description that the Python package tifffile gives the first page of each array.
type shapedArray struct {
	Shape     []int
	Axes      string
	Name      any
	Truncated bool // only the first page has a directory
}

// shapedDescription looks at a second description too, since tifffile writes the user's own before it.
func shapedDescription(ctx context.Context, p *page) (array shapedArray, ok bool, err error) {
	for skip := range 2 {
		description, err := p.repeatedField(tagDescription, skip).text(ctx)
		if err != nil {
			return array, false, p.explain(err)
		}
		array, ok = parseShaped(description)
		if ok {
			return array, true, nil
		}
	}
	return array, false, nil
}

func parseShaped(description string) (array shapedArray, ok bool) {
	const maxDimensions, maxBytes = 32, 16 << 20
	if old, isOld := strings.CutPrefix(description, "shape=("); isOld {
		description = `{"shape": [` + strings.TrimRight(old, ",) ") + "]}"
	}
	ok = len(description) <= maxBytes && json.Unmarshal([]byte(description), &array) == nil
	array.Axes = strings.ToUpper(array.Axes)
	return array, ok && len(array.Shape) > 0 && len(array.Shape) <= maxDimensions
}

// stacking arranges the dimensions that come before those of a page. It fails if the shape does not end as the page's.
func (a shapedArray) stacking(p *page) (order stacking, ok bool) {
	ofPage := []int{p.size[2], p.size[1], p.size[0], p.samples}
	if p.planar {
		ofPage = []int{p.samples, p.size[2], p.size[1], p.size[0]}
	}
	ofPage = slices.DeleteFunc(ofPage, func(size int) bool { return size == 1 })
	const unnamed axis = -1
	for i, size := range slices.Backward(a.Shape) {
		switch {
		case size == 1:
		case len(ofPage) > 0:
			if size != ofPage[len(ofPage)-1] {
				return nil, false
			}
			ofPage = ofPage[:len(ofPage)-1]
		case len(a.Axes) == len(a.Shape) && strings.ContainsRune("ZCT", rune(a.Axes[i])):
			order = append(order, dimension{axis(strings.IndexByte("ZCT", a.Axes[i])), size})
		default:
			order = append(order, dimension{unnamed, size})
		}
	}
	// Unnamed dimensions are z, channel and time from the fastest on, which keeps the array's order.
	const likelyChannels = 8
	taken := func(wanted axis) bool {
		return slices.ContainsFunc(order, func(d dimension) bool { return d.axis == wanted })
	}
	for i, d := range order {
		switch {
		case d.axis != unnamed:
		case !taken(alongZ) && p.size[2] == 1:
			order[i].axis = alongZ
		case !taken(alongChannel) && p.samples == 1 && d.size <= likelyChannels:
			order[i].axis = alongChannel
		default:
			order[i].axis = alongTime
		}
	}
	return order, len(ofPage) == 0 && order.check() == nil
}

// transposition follows the names of the axes where they contradict the way in which the array was cut into pages, and
// is otherwise nil. The shape must end as the page's does.
func (a shapedArray) transposition(p *page) (*transposition, error) {
	const roleLetters = "XYZCT" // in the order of chunked's roles
	if len(a.Axes) != len(a.Shape) {
		return nil, nil
	}
	usualRoles := [pageDimensions]int{chunked.X, chunked.Y, chunked.Z, chunked.C}
	lengths := [pageDimensions]int{p.size[0], p.size[1], p.size[2], p.samples}
	ofPage := []int{pageSamples, pageColumns, pageRows, pageDepth} // fastest first
	if p.planar {
		ofPage = []int{pageColumns, pageRows, pageDepth, pageSamples}
	}
	ofPage = slices.DeleteFunc(ofPage, func(dimension int) bool { return lengths[dimension] == 1 })

	var roles, sizes []int // fastest first
	contradicted := false
	for i, size := range slices.Backward(a.Shape) {
		if size == 1 {
			continue
		}
		role := strings.IndexByte(roleLetters, a.Axes[i])
		if a.Axes[i] == 'S' && !strings.Contains(a.Axes, "C") {
			role = chunked.C
		}
		if n := len(roles); n < len(ofPage) {
			contradicted = contradicted || role != noRole && role != usualRoles[ofPage[n]]
		} else {
			contradicted = contradicted || role == chunked.X || role == chunked.Y
		}
		roles = append(roles, role)
		sizes = append(sizes, size)
	}
	if !contradicted {
		return nil, nil
	}
	t := &transposition{page: [pageDimensions]int{noRole, noRole, noRole, noRole}}
	for n := range roles {
		for _, free := range []int{chunked.Z, chunked.C, chunked.T} {
			if roles[n] == noRole && !slices.Contains(roles, free) {
				roles[n] = free
			}
		}
		if roles[n] == noRole || slices.Index(roles, roles[n]) < n {
			return nil, fmt.Errorf("its axes %q are more than x, y, z, channel and time; save a part of the array", a.Axes)
		}
		if n < len(ofPage) {
			t.page[ofPage[n]] = roles[n]
		} else {
			t.outer = append(t.outer, outerDimension{roles[n], sizes[n]})
		}
	}
	return t, nil
}

// placedArray is an array, where it starts, and its reduced copies.
type placedArray struct {
	shapedArray
	first   *page
	order   stacking
	pages   int     // that the file has of it
	coarser []*page // the first page of each level
}

// isVolume reports whether the description says more than the first page does.
func (a *placedArray) isVolume() bool {
	t, err := a.transposition(a.first)
	return len(a.order) > 0 || t != nil || err != nil
}

// shapedSeries reads tifffile's arrays. A file whose arrays are all single pages is a stack written frame by frame, and
// is left to plainSeries.
func shapedSeries(ctx context.Context, first *page, _ string) ([]*series, error) {
	arrays, err := placeArrays(ctx, first)
	if !slices.ContainsFunc(arrays, (*placedArray).isVolume) {
		return nil, err
	}
	all := make([]*series, len(arrays))
	for i, a := range arrays {
		name, named := a.Name.(string)
		if !named {
			name = fmt.Sprintf("array %d", i)
		}
		size := a.first.size.Mul(volume.Vec{1, 1, a.order.extent()[alongZ]})
		if t, _ := a.transposition(a.first); t != nil { // its error is reported if the array is chosen
			size = t.size(a.first.shape).Space()
		}
		all[i] = &series{name: name, detail: fmt.Sprintf("%v %v", size, a.first.pixel), auxiliary: a.first.reduced, open: a.open}
	}
	return all, nil
}

// placeArrays finds none unless the descriptions account for every page, since tools that copy some pages of a file copy
// their descriptions too. Only the last array may lack pages, as it does if its writer was stopped.
func placeArrays(ctx context.Context, p *page) ([]*placedArray, error) {
	var arrays []*placedArray
	for {
		array, isShaped, err := shapedDescription(ctx, p)
		if !isShaped {
			return nil, err
		}
		order, fits := array.stacking(p)
		if !fits {
			return nil, nil
		}
		planned := order.extent().Count()
		if array.Truncated {
			planned = 1
		}
		end := p.number + planned
		pages, err := p.file.countPages(ctx, end+1)
		if err != nil {
			return nil, err
		}
		placed := &placedArray{shapedArray: array, first: p, order: order, pages: min(pages, end) - p.number}
		if pages < end && pages == 1 { // a slice that was copied out of a stack
			return nil, nil
		}
		if len(arrays) == 0 || pages < end || !arrays[len(arrays)-1].adopt(placed) {
			arrays = append(arrays, placed)
		}
		if pages <= end {
			return arrays, nil
		}
		if p, err = p.file.page(ctx, end); err != nil {
			return nil, err
		}
	}
}

// adopt takes the following array as its next level, if that is one.
func (a *placedArray) adopt(next *placedArray) bool {
	finer := a.first
	if len(a.coarser) > 0 {
		finer = a.coarser[len(a.coarser)-1]
	}
	if !isNextLevel(a.first, finer, next.first) || !slices.Equal(a.order, next.order) || a.Truncated || next.Truncated {
		return false
	}
	a.coarser = append(a.coarser, next.first)
	return true
}

func (a *placedArray) open(ctx context.Context) (*stack, error) {
	transposed, err := a.transposition(a.first)
	if err != nil {
		return nil, err
	}
	var s *stack
	if a.Truncated {
		s, err = contiguousStack(ctx, "tiff", a.order, a.first, a.order.extent().Count())
	} else {
		s, err = a.first.file.stackOfRuns("tiff", a.order, run{count: a.pages, page: a.first.number})
	}
	if err != nil {
		return nil, err
	}
	if planned := a.order.extent().Count(); transposed != nil && s.last+1 < planned {
		s.info.Warnings = []string{fmt.Sprintf("it has only %d of %d pages, as if its writer was stopped; the rest read as 0", s.last+1, planned)}
	}
	s.transposed = transposed
	for _, level := range a.coarser {
		s.levels = append(s.levels, level.file.pagesFrom(level.number))
	}
	return s, nil
}
