package tiff

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"voxview/internal/format"
)

// Formats of slide scanners.
const (
	aperio = "svs"
	qptiff = "qptiff"
)

var (
	aperioPixelSize = regexp.MustCompile(`\|\s*MPP\s*=\s*([0-9.,eE+-]+)`)
	slideExtra      = regexp.MustCompile(`(?i)(?:\n|<ImageType>)(label|macro|overview|thumbnail)`)
)

// slideKind names the scanner's format that a description belongs to, if any.
func slideKind(description string) string {
	switch {
	case strings.HasPrefix(description, "Aperio"):
		return aperio
	case strings.Contains(description, "<PerkinElmer-QPI-ImageDescription"):
		return qptiff
	}
	return ""
}

// describeSlide names a scanner's series, and adds what its description says.
func describeSlide(ctx context.Context, s *series, g *group, kind string) error {
	description, err := g.first.text(ctx, tagDescription)
	if err != nil {
		return g.first.explain(err)
	}
	if s.auxiliary {
		if match := slideExtra.FindStringSubmatch(description); match != nil {
			s.name = strings.ToLower(match[1])
		} else if strings.Contains(description, "->") {
			s.name = "thumbnail"
		}
		return nil
	}
	s.name = "slide"
	s.open = func(context.Context) (*stack, error) {
		along := alongZ
		if kind == qptiff {
			along = alongChannel
		}
		result := g.stack(along)
		result.info.Format = kind
		if match := aperioPixelSize.FindStringSubmatch(description); match != nil {
			// The scanner's computer may write a decimal comma.
			size, _ := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64)
			setSpacing(&result.info, 0, size, "um")
			setSpacing(&result.info, 1, size, "um")
		}
		return result, nil
	}
	return nil
}

// metaMorphSeries reads STK files, which have one directory, and a tag with an entry for each plane.
func metaMorphSeries(ctx context.Context, first *page, _ string) ([]*series, error) {
	planes := first.field(tagMetaMorphPlanes).count
	if planes < 2 || first.next != 0 {
		return nil, nil
	}
	order := stacking{{alongZ, int(min(planes, math.MaxInt32))}}
	if err := order.check(); err != nil {
		return nil, err
	}
	milliseconds, err := metaMorphTimeStep(ctx, first.field(tagMetaMorphPlanes))
	if err != nil {
		return nil, first.explain(err)
	}
	if milliseconds > 0 {
		order[0].axis = alongTime
	}
	s, err := contiguousStack(ctx, "stk", order, first, order[0].size)
	if err != nil {
		return nil, err
	}
	format.SetTimeStep(&s.info, milliseconds, "ms")
	return only(s), nil
}

// metaMorphTimeStep is the mean time between planes in milliseconds, or 0 if they are slices. Each plane's entry is six
// 32-bit numbers: its distance in z as a fraction, then the day and the millisecond of its creation and of its last change.
func metaMorphTimeStep(ctx context.Context, planes field) (float64, error) {
	const entryBytes, dayAt, millisecondAt, millisecondsPerDay = 24, 8, 12, 86_400_000
	if planes.kind != typeRational {
		return 0, nil
	}
	f := planes.file
	var times [2]float64
	for i, plane := range [...]uint64{0, planes.count - 1} {
		entry, err := f.metadata(ctx, f.unsigned(planes.word)+plane*entryBytes, entryBytes)
		if err != nil || f.order.Uint32(entry) != 0 {
			return 0, err
		}
		times[i] = float64(f.order.Uint32(entry[dayAt:]))*millisecondsPerDay + float64(f.order.Uint32(entry[millisecondAt:]))
	}
	return (times[1] - times[0]) / float64(planes.count-1), nil
}

// lsmSeries reads Zeiss LSM files: pages with all channels, slices before time points, and thumbnails between them.
func lsmSeries(ctx context.Context, first *page, _ string) ([]*series, error) {
	const slicesAt, timepointsAt, metresAt, headerBytes = 16, 24, 40, 64
	if !first.has(tagLSMInfo) {
		return nil, nil
	}
	if first.compression != compressionNone {
		return nil, errors.New("compressed LSM files, whose strips state no length, are not supported; " + useConverter)
	}
	first.file.isLSM = true
	header, err := first.field(tagLSMInfo).values(ctx, 0, headerBytes)
	if err != nil {
		return nil, err
	}
	groups, err := groupPages(ctx, first.file)
	if err != nil || len(groups) == 0 {
		return nil, err
	}
	le, numbers := binary.LittleEndian, groups[0].numbers
	order := stacking{{alongZ, int(le.Uint32(header[slicesAt:]))}, {alongTime, int(le.Uint32(header[timepointsAt:]))}}
	if order.check() != nil || order.extent().Count() != len(numbers) {
		return nil, fmt.Errorf("this LSM file has %d planes for %d slices and %d time points, so it is a mosaic or a line scan; %s",
			len(numbers), order[0].size, order[1].size, useConverter)
	}
	s := newStack("lsm", order, first.file.pagesAmong(numbers))
	for axis := range 3 {
		setSpacing(&s.info, axis, math.Float64frombits(le.Uint64(header[metresAt+8*axis:])), "m")
	}
	const secondsAt = 112
	if step, err := first.field(tagLSMInfo).values(ctx, secondsAt, 8); err == nil { // early versions have a shorter header
		format.SetTimeStep(&s.info, math.Float64frombits(le.Uint64(step)), "s")
	}
	return only(s), nil
}
