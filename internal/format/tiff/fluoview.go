package tiff

import (
	"context"
	"encoding/binary"
	"strings"

	"voxview/internal/format"
)

// fluoViewHeader is the start of the tag that Olympus FluoView and Andor iQ write.
type fluoViewHeader struct {
	_          [284]byte
	Dimensions [10]struct { // x, y, and then those of the pages, fastest first
		Name         [16]byte
		Size         int32
		Origin, Step float64
		Unit         [64]byte
	}
}

var fluoViewAxes = map[string]axis{"Z": alongZ, "CH": alongChannel, "WAVELENGTH": alongChannel, "T": alongTime, "TIME": alongTime}

func fluoViewSeries(ctx context.Context, first *page, _ string) ([]*series, error) {
	var header fluoViewHeader
	field := first.field(tagFluoView)
	headerBytes := uint64(binary.Size(header))
	if field.count < headerBytes {
		return nil, nil
	}
	stored, err := field.values(ctx, 0, headerBytes)
	if err == nil {
		_, err = binary.Decode(stored, first.file.order, &header)
	}
	if err != nil {
		return nil, first.explain(err)
	}
	var order stacking
	var unknown []string
	for _, d := range header.Dimensions[2:] {
		if d.Size < 2 {
			continue
		}
		along, known := fluoViewAxes[strings.ToUpper(cString(d.Name[:]))]
		if !known {
			along = alongTime
			unknown = append(unknown, cString(d.Name[:]))
		}
		order = append(order, dimension{along, int(d.Size)})
	}
	s, err := first.file.leadingPages(ctx, "tiff", order)
	if err != nil {
		return nil, err
	}
	for _, d := range header.Dimensions {
		name, unit := strings.ToUpper(cString(d.Name[:])), cString(d.Unit[:])
		if len(name) == 1 && strings.Contains("XYZ", name) {
			setSpacing(&s.info, strings.Index("XYZ", name), max(d.Step, -d.Step), unit)
		} else if fluoViewAxes[name] == alongTime && len(unknown) == 0 {
			format.SetTimeStep(&s.info, d.Step, unit)
		}
	}
	if len(unknown) > 0 {
		s.warn("its dimensions %q are shown as time points", unknown)
	}
	return singleSeries(s), nil
}
