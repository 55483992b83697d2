package tiff

import (
	"cmp"
	"context"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
)

// properties are the key=value lines of an ImageJ description.
type properties map[string]string

var javaEscape = regexp.MustCompile(`\\u[0-9a-fA-F]{4}`)

func parseProperties(description string) properties {
	p := properties{}
	for line := range strings.Lines(description) {
		if key, value, ok := strings.Cut(line, "="); ok {
			p[strings.TrimSpace(key)] = javaEscape.ReplaceAllStringFunc(strings.TrimSpace(value), func(escape string) string {
				code, _ := strconv.ParseUint(escape[2:], 16, 16)
				return string(rune(code))
			})
		}
	}
	return p
}

// number is a key's finite value, or else the fallback.
func (p properties) number(key string, fallback float64) float64 {
	value, err := strconv.ParseFloat(p[key], 64)
	if err == nil && !math.IsNaN(value) && !math.IsInf(value, 0) {
		return value
	}
	return fallback
}

func (p properties) count(key string) int { return int(max(1, min(p.number(key, 1), math.MaxInt32))) }

// imageJSeries reads ImageJ's stacks and hyperstacks.
func imageJSeries(ctx context.Context, first *page, description string) ([]*series, error) {
	if !strings.HasPrefix(description, "ImageJ=") && !strings.HasPrefix(description, "SCIFIO=") {
		return nil, nil
	}
	p := parseProperties(description)
	order, err := p.stacking(ctx, first)
	if err != nil {
		return nil, err
	}
	var all []*series
	if order.extent().Count() == 1 || p["images"] == "1" {
		// Other programs append pages to a single ImageJ picture without changing its description.
		all, err = plainSeries(ctx, first, "")
	} else {
		var s *stack
		s, err = imageJStack(ctx, first, order, p.count("images"))
		all = singleSeries(s)
	}
	if err != nil || len(all) == 0 {
		return nil, err
	}
	open := all[0].open
	all[0].open = func(ctx context.Context) (*stack, error) {
		s, err := open(ctx)
		if err != nil {
			return nil, err
		}
		s.info.Format = "imagej-tiff"
		format.SetTimeStep(&s.info, p.number("finterval", 0), cmp.Or(p["tunit"], "s"))
		if planes := p.planes(); planes > 1 && s.extent.Count() > planes {
			s.warn("it has %d planes, but its channels, slices and frames account for %d; all are shown as slices", s.extent.Count(), planes)
		}
		return s, errors.Join(p.calibrate(ctx, first, s), imageJColors(ctx, first, s))
	}
	return all, nil
}

// planes is the product of the stated dimensions, or a number past all limits.
func (p properties) planes() int {
	return min(p.count("channels")*p.count("slices"), math.MaxInt32) * p.count("frames")
}

func (p properties) stacking(ctx context.Context, first *page) (stacking, error) {
	dimensions := map[rune]dimension{
		'c': {alongChannel, p.count("channels")}, 'z': {alongZ, p.count("slices")}, 't': {alongTime, p.count("frames")},
	}
	letters := "czt"
	if stated := strings.TrimPrefix(strings.ToLower(p["order"]), "xy"); isPermutation(stated, letters) {
		letters = stated
	}
	var order stacking
	for _, letter := range letters {
		order = append(order, dimensions[letter])
	}
	if err := order.check(); err != nil {
		return nil, err
	}
	if first.samples > 1 && p.count("channels") == first.samples {
		// In 48-bit RGB the channels are the samples of each page, but a hyperstack may also have channels of RGB pages.
		stored, err := storedPlanes(ctx, first, p.planes())
		if err != nil {
			return nil, err
		}
		if stored < p.planes() && (first.bits > 8 || stored*first.samples == p.planes()) {
			order[strings.IndexByte(letters, 'c')].size = 1
			return order, nil
		}
	}
	if p.count("images") > p.planes() { // ImageJ too ignores dimensions that do not add up
		order = stacking{{alongZ, p.count("images")}}
	}
	return order, order.check()
}

// storedPlanes counts a file's pages up to a limit or, if it has only one, the planes that it has room for.
func storedPlanes(ctx context.Context, first *page, limit int) (int, error) {
	if first.next != 0 {
		return first.file.countPages(ctx, limit)
	}
	start, length, err := first.contiguousBytes(ctx)
	if err != nil {
		return 0, first.explain(err)
	}
	if length == 0 {
		return 1, nil
	}
	return int((uint64(first.file.size) - start) / length), nil
}

func isPermutation(text, letters string) bool {
	for _, letter := range letters {
		if !strings.ContainsRune(text, letter) {
			return false
		}
	}
	return len(text) == len(letters)
}

// imageJStack finds planes by counting where ImageJ itself would have put them: all pixels first, and then the other
// directories, which it leaves out past 4 GiB. Other writers of this description may put them anywhere.
func imageJStack(ctx context.Context, first *page, order stacking, images int) (*stack, error) {
	start, length, err := first.contiguousBytes(ctx)
	if err != nil {
		return nil, first.explain(err)
	}
	planes := order.extent().Count()
	if images > 1 {
		planes = min(planes, images)
	}
	contiguous := first.next == 0
	if !contiguous && length > 0 && first.next > start && (first.next-start)/length >= uint64(planes) {
		second, err := first.file.page(ctx, 1)
		var next uint64
		if err == nil {
			next, _, err = second.contiguousBytes(ctx)
		}
		if err != nil && !errors.Is(err, store.ErrShort) {
			return nil, err
		}
		contiguous = err != nil || next == start+length
	}
	if contiguous {
		return contiguousStack(ctx, "", order, first, planes)
	}
	return first.file.leadingPages(ctx, "", order)
}

func (p properties) calibrate(ctx context.Context, first *page, s *stack) error {
	const straightLine = "0"
	if slope := p.number("c1", 0); p["cf"] == straightLine && slope != 0 {
		s.info.Slope = slope
		s.info.Intercept = p.number("c0", 0)
		if p["vunit"] != "Gray Value" {
			s.info.ValueUnit = p["vunit"]
		}
	}
	size, err := first.pixelSize(ctx)
	if err != nil || (p["unit"] == "" && p["spacing"] == "") {
		return err
	}
	unit := func(key string) string {
		if p[key] != "" {
			return p[key]
		}
		return p["unit"]
	}
	setSpacing(&s.info, 0, size[0], unit("unit"))
	setSpacing(&s.info, 1, size[1], unit("yunit"))
	// ImageJ leaves out a spacing of 1. So do writers that know none, where 1 is often out of all proportion.
	implied := 0.0
	if s.extent[alongZ] > 1 && size[0] >= 0.02 && size[0] <= 50 {
		implied = 1
	}
	setSpacing(&s.info, 2, math.Abs(p.number("spacing", implied)), unit("zunit"))
	return nil
}
