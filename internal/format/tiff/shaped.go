package tiff

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/volume"
)

// shapedArray is the description that the Python package tifffile gives the first page of each array.
type shapedArray struct {
	Shape     []int
	Axes      string
	Name      any
	Truncated bool // only the first page has a directory
}

func parseShaped(description string) (array shapedArray, ok bool) {
	const maxDimensions, maxBytes = 32, 16 << 20
	if old, isOld := strings.CutPrefix(description, "shape=("); isOld {
		description = `{"shape": [` + strings.TrimRight(old, ",) ") + "]}"
	}
	ok = len(description) <= maxBytes && json.Unmarshal([]byte(description), &array) == nil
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

// placedArray is an array, where it starts, and its reduced copies.
type placedArray struct {
	shapedArray
	first   *page
	order   stacking
	coarser []*page // the first page of each level
}

// shapedSeries reads tifffile's arrays. A file whose arrays are all single pages is a stack written frame by frame, and
// is left to plainSeries.
func shapedSeries(ctx context.Context, first *page, description string) ([]*series, error) {
	arrays, err := placeArrays(ctx, first, description)
	if !slices.ContainsFunc(arrays, func(a *placedArray) bool { return len(a.order) > 0 }) {
		return nil, err
	}
	all := make([]*series, len(arrays))
	for i, a := range arrays {
		name, named := a.Name.(string)
		if !named {
			name = fmt.Sprintf("array %d", i)
		}
		size := a.first.size.Mul(volume.Vec{1, 1, a.order.extent()[alongZ]})
		all[i] = &series{name: name, detail: fmt.Sprintf("%v %v", size, a.first.pixel), auxiliary: a.first.reduced, open: a.open}
	}
	return all, nil
}

// placeArrays finds none unless the descriptions account for every page, since tools that copy some pages of a file copy
// their descriptions too.
func placeArrays(ctx context.Context, p *page, description string) ([]*placedArray, error) {
	var arrays []*placedArray
	for f := p.file; ; {
		array, isShaped := parseShaped(description)
		order, fits := array.stacking(p)
		if !isShaped || !fits {
			return nil, nil
		}
		if placed := (&placedArray{shapedArray: array, first: p, order: order}); len(arrays) == 0 || !arrays[len(arrays)-1].adopt(placed) {
			arrays = append(arrays, placed)
		}
		last := p.number
		if !array.Truncated {
			last += order.extent().Count() - 1
		}
		end, err := f.page(ctx, last)
		switch {
		case errors.Is(err, errNoPage):
			return nil, nil
		case err != nil:
			return nil, err
		case end.next == 0:
			return arrays, nil
		}
		if p, err = f.page(ctx, last+1); err != nil {
			return nil, err
		}
		if description, err = p.text(ctx, tagDescription); err != nil {
			return nil, p.explain(err)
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
	if a.Truncated {
		return contiguousStack(ctx, "tiff", a.order, a.first)
	}
	s := newStack("tiff", a.order, a.first.file.pagesFrom(a.first.number))
	for _, level := range a.coarser {
		s.levels = append(s.levels, level.file.pagesFrom(level.number))
	}
	return s, nil
}
