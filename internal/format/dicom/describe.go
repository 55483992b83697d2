package dicom

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/volume"
)

const (
	millimetre     = 1000 // micrometres
	maxTiltDegrees = 0.5
)

// describe gives all of Info but the chunks, for slices that each have a frame for every time point.
func describe(planes []stack) *volume.Info {
	first, middle := planes[0][0], planes[len(planes)/2][0]
	info := &volume.Info{
		Format: "dicom", Name: printable(first.attributes[seriesDescription]), DType: first.pixels.dtype,
		Channels: make([]volume.Channel, first.pixels.samples), Timepoints: len(planes[0]), RGB: first.pixels.samples >= 3,
		Slope: first.slope, Intercept: first.intercept, ValueUnit: printable(first.valueUnit),
	}
	if !info.RGB {
		info.Channels[0].Window = middle.window
	}
	if first.pixels.photometric == "MONOCHROME1" {
		info.Display.Colormap = "inverted"
	}
	frames := slices.Concat(planes...)
	if slices.ContainsFunc(frames, func(f *frame) bool { return f.slope != first.slope || f.intercept != first.intercept }) {
		info.DType = volume.Float32
		info.Slope, info.Intercept = 0, 0
		warn(info, "its slices have different rescale slopes or intercepts, so their values are rescaled to float32")
	}
	if first.attributes[modalityLUT] != "" {
		warn(info, "its modality lookup table is not applied; the values are as stored")
	}
	if first.pixels.photometric == "PALETTE COLOR" {
		setPalette(info, frames)
	}
	if strings.Contains(first.attributes[imageType], "MOSAIC") {
		warn(info, "each image is a mosaic of slices, shown as stored; `dcm2niix FOLDER` unpacks them")
	}
	place(info, planes)
	describeTime(info, planes)
	return info
}

func warn(info *volume.Info, message string, args ...any) {
	info.Warnings = append(info.Warnings, fmt.Sprintf(message, args...))
}

// place sets the spacing, orientation and origin, and names what keeps the slices from being an even, upright grid.
func place(info *volume.Info, planes []stack) {
	first := planes[0][0]
	for axis, spacing := range first.spacing {
		format.SetSpacing(info, axis, spacing, millimetre)
	}
	if len(planes) > 1 && first.position == nil {
		// The order of the slices could run either way, so any orientation could be a mirror image.
		warn(info, "its slices have no positions, so they are in stored order, and left and right are unknown")
		if first.attributes[frameTime] != "" || first.attributes[frameTimeVector] != "" {
			warn(info, "its slices are the frames of a clip, so z is time")
		}
		return
	}
	axes := [3][3]float64{first.across, first.down}
	info.Direction = format.LPS.Direction(axes)
	if first.position == nil {
		return
	}
	format.SetOrigin(info, axes, *first.position, millimetre)
	info.World = volume.World{Space: volume.ScannerSpace, RigidSpace: volume.ScannerSpace}
	if len(planes) > 1 {
		placeSlices(info, planes)
	}
}

// placeSlices sets the spacing of two or more slices that have positions.
func placeSlices(info *volume.Info, planes []stack) {
	extent := difference(*planes[len(planes)-1][0].position, *planes[0][0].position)
	depth := format.Dot(extent, planes[0].normal())
	tilt := math.Acos(min(1, depth/format.Length(extent))) * 180 / math.Pi
	frames := slices.Concat(planes...)
	if shift := frames.maxShift(); shift > frames.shiftTolerance() {
		warn(info, "its slices are shifted against each other within their plane by up to %.4g mm, and are stacked without that", shift)
	} else if tilt > maxTiltDegrees {
		warn(info, "its slices have a gantry tilt of %.1f°, and are drawn and written without that shear; `dcm2niix FOLDER` resamples them", tilt)
	}
	gaps := steps(planes)
	irregular, median := irregularSteps(gaps)
	if irregular == nil {
		format.SetSpacing(info, 2, depth/float64(len(gaps)), millimetre)
		return
	}
	format.SetSpacing(info, 2, median, millimetre)
	n := irregular[0]
	warn(info, "slices are missing or unevenly spaced in %d place(s), the first a gap of %.4g mm between %v and %v; all are drawn %.4g mm apart",
		len(irregular), gaps[n], planes[n][0], planes[n+1][0], median)
}
