package tiff

import (
	"context"
	"fmt"
	"math"

	"voxview/internal/volume"
)

// reduction returns the size of a coarser page's pixels in those of the full one, if it can be a reduced copy of it.
// Finer is the level before it.
func reduction(full, finer, coarser shape) (scale [3]float64, ok bool) {
	if coarser.pixel != full.pixel || coarser.size[2] != full.size[2] || coarser.size == finer.size ||
		coarser.size.Max(finer.size) != finer.size || min(coarser.size[0], coarser.size[1]) < 1 {
		return scale, false
	}
	x := float64(full.size[0]) / float64(coarser.size[0])
	y := float64(full.size[1]) / float64(coarser.size[1])
	ratio := x // of the longer axis, which rounding disturbs less
	if full.size[1] > full.size[0] {
		ratio = y
	}
	within := func(factor, pixels float64) bool {
		return math.Abs(float64(full.size[0])/factor-float64(coarser.size[0])) < pixels &&
			math.Abs(float64(full.size[1])/factor-float64(coarser.size[1])) < pixels
	}
	// Writers round the size up or down after dividing by a whole number, most often a power of two.
	for _, factor := range [...]float64{math.Exp2(math.Round(math.Log2(ratio))), math.Round(ratio)} {
		if within(factor, 1) {
			return [3]float64{factor, factor, 1}, true
		}
	}
	return [3]float64{x, y, 1}, within(ratio, 2)
}

// isNextLevel reports whether a page of the chain continues the pyramid that runs from full down to finer. Slide scanners
// do not always mark their levels as reduced, but they tile them. A marked page that is far smaller is a thumbnail.
func isNextLevel(full, finer, p *page) bool {
	const minStep, maxStep = 1.4, 4.5
	_, fits := reduction(full.shape, finer.shape, p.shape)
	step := float64(max(finer.size[0], finer.size[1])) / float64(max(p.size[0], p.size[1]))
	return fits && step >= minStep && ((full.tiled && p.tiled) || (p.reduced && step <= maxStep))
}

// subPages returns the pages of a page's SubIFDs, which a writer may list, or chain from the first.
func (p *page) subPages(ctx context.Context, limit int) ([]*page, error) {
	listed := p.field(tagSubIFDs)
	var pages []*page
	for next := uint64(0); len(pages) < limit; {
		var err error
		if n := uint64(len(pages)); n < listed.count {
			if next, err = listed.unsigned(ctx, n); err != nil {
				return nil, err
			}
		} else if listed.count > 1 {
			break
		}
		if next == 0 {
			break
		}
		sub, err := p.file.pageAt(ctx, next)
		if err != nil {
			return nil, err
		}
		sub.number = p.number
		next = sub.next
		pages = append(pages, sub)
	}
	return pages, nil
}

// subLevels finds the levels that the first page has in SubIFDs. Every page of the stack must have the same.
func subLevels(ctx context.Context, first *page, full pageFinder) ([]pageFinder, error) {
	subs, err := first.subPages(ctx, volume.MaxLevels-1)
	if err != nil {
		return nil, first.explain(err)
	}
	var levels []pageFinder
	finer := first.shape
	for n, sub := range subs {
		if _, ok := reduction(first.shape, finer, sub.shape); !ok || sub.mask {
			continue
		}
		finer = sub.shape
		levels = append(levels, func(ctx context.Context, index int) (*page, error) {
			parent, err := full(ctx, index)
			if err != nil {
				return nil, err
			}
			subs, err := parent.subPages(ctx, n+1)
			if err == nil && len(subs) <= n {
				err = fmt.Errorf("it has %d reduced copies, fewer than the first page", len(subs))
			}
			if err != nil {
				return nil, parent.explain(err)
			}
			return subs[n], nil
		})
	}
	return levels, nil
}
