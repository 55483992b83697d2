package tiff

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

// maxShapes is how many different kinds of page a file without metadata may have.
const maxShapes = 4096

// group is the pages of a file that are alike.
type group struct {
	first   *page
	numbers []int
	coarser []*group
}

// groupPages sorts all pages but masks into groups, in the order in which those first appear.
func groupPages(ctx context.Context, f *file) ([]*group, error) {
	type kind struct {
		shape
		reduced bool
	}
	var groups []*group
	byKind := map[kind]*group{}
	for p, err := range f.pages(ctx) {
		if err != nil {
			return nil, err
		}
		if p.mask {
			continue
		}
		g := byKind[kind{p.shape, p.reduced}]
		if g == nil {
			if len(groups) == maxShapes {
				return nil, fmt.Errorf("its pages have over %d different sizes, which is the limit", maxShapes)
			}
			g = &group{first: p}
			byKind[kind{p.shape, p.reduced}] = g
			groups = append(groups, g)
		}
		g.numbers = append(g.numbers, p.number)
	}
	return groups, nil
}

// adopt takes another group as its next level, if that is one.
func (g *group) adopt(other *group) bool {
	finer := g.first
	if len(g.coarser) > 0 {
		finer = g.coarser[len(g.coarser)-1].first
	}
	if len(other.numbers) != len(g.numbers) || !isNextLevel(g.first, finer, other.first) {
		return false
	}
	g.coarser = append(g.coarser, other)
	return true
}

// plainSeries stacks the pages that are alike along z, with reduced copies as levels.
func plainSeries(ctx context.Context, first *page, description string) ([]*series, error) {
	groups, err := groupPages(ctx, first.file)
	if err != nil {
		return nil, err
	}
	slide := slideKind(description)
	var bases []*group
	for _, g := range groups {
		isThumbnail := slide != "" && first.tiled && !g.first.tiled && !g.first.reduced
		if isThumbnail || !slices.ContainsFunc(bases, func(base *group) bool { return base.adopt(g) }) {
			bases = append(bases, g)
		}
	}
	all := make([]*series, len(bases))
	for i, g := range bases {
		all[i] = &series{
			name:      pageRanges(g.numbers),
			detail:    fmt.Sprintf("%d × %v", len(g.numbers), g.first.shape),
			auxiliary: g.first.reduced || (slide != "" && i > 0),
			open:      func(context.Context) (*stack, error) { return g.stack(alongZ), nil },
		}
		if slide != "" {
			if err := describeSlide(ctx, all[i], g, slide); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

func (g *group) stack(along axis) *stack {
	f := g.first.file
	if along == alongZ && g.first.size[2] > 1 { // each page is a volume already
		along = alongTime
	}
	s := newStack("tiff", stacking{{along, len(g.numbers)}}, f.pagesAmong(g.numbers))
	for _, level := range g.coarser {
		s.levels = append(s.levels, f.pagesAmong(level.numbers))
	}
	return s
}

// pageRanges writes page numbers as "pages 1-5, 7", counted from 1.
func pageRanges(numbers []int) string {
	if len(numbers) == 1 {
		return fmt.Sprintf("page %d", numbers[0]+1)
	}
	const maxRanges = 4
	var ranges []string
	for len(numbers) > 0 && len(ranges) < maxRanges {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		text := fmt.Sprint(numbers[0] + 1)
		if n > 1 {
			text += fmt.Sprintf("-%d", numbers[0]+n)
		}
		ranges = append(ranges, text)
		numbers = numbers[n:]
	}
	if len(numbers) > 0 {
		ranges = append(ranges, "...")
	}
	return "pages " + strings.Join(ranges, ", ")
}
