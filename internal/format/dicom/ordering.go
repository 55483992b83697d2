package dicom

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"voxview/internal/volume"
)

// ordering is what a file says about a frame's place among others at the same position. What it does not say is zero,
// or NaN for a time.
type ordering struct {
	temporalPosition, acquisition, instance, frame int
	dimensionIndices                               []float64
	contrast                                       contrast
	technique                                      technique
	// Times are in seconds, each from a start of its own.
	acquired, reference, trigger, created float64
}

// contrast tells apart images of one moment that show different things.
type contrast struct {
	echo      int
	echoTime  float64
	component string // such as magnitude or phase
	bValue    float64
}

// technique is the settings that a series may be repeated with, as for a T1 map or a dual-energy scan. Unlike a
// contrast, they may also vary from slice to slice.
type technique struct {
	inversionTime, flipAngle, kilovolts float64
	kernel                              string
}

func (t technique) compare(other technique) int {
	return cmp.Or(
		cmp.Compare(t.inversionTime, other.inversionTime),
		cmp.Compare(t.flipAngle, other.flipAngle),
		cmp.Compare(t.kilovolts, other.kilovolts),
		cmp.Compare(t.kernel, other.kernel),
	)
}

func readOrdering(a attributes) ordering {
	const millisecond = 1e-3
	o := ordering{
		temporalPosition: a.integer(temporalPositionIndex, a.integer(temporalPosition, 0)),
		acquisition:      a.integer(frameAcquisitionNumber, a.integer(acquisitionNumber, 0)),
		instance:         a.integer(instanceNumber, 0),
		dimensionIndices: a.numbers(dimensionIndexValues),
		contrast: contrast{
			echo:      a.integer(echoNumbers, 0),
			echoTime:  a.number(effectiveEchoTime, a.number(echoTime, 0)),
			component: cmp.Or(a[complexComponent], componentOf(a[imageType])),
			bValue:    a.number(diffusionBValue, 0),
		},
		technique: technique{
			inversionTime: a.number(inversionTime, 0),
			flipAngle:     a.number(flipAngle, 0),
			kilovolts:     a.number(kvp, 0),
			kernel:        a[convolutionKernel],
		},
		acquired:  parseMoment(cmp.Or(a[frameAcquisitionDateTime], a[acquisitionDateTime])),
		reference: a.number(frameReferenceTime, math.NaN()) * millisecond,
		trigger:   a.number(cardiacTriggerDelay, a.number(triggerTime, math.NaN())) * millisecond,
		created:   a.moment(contentDate, contentTime),
	}
	if math.IsNaN(o.acquired) {
		o.acquired = a.moment(acquisitionDate, acquisitionTime)
	}
	return o
}

// componentOf is the part of Image Type that names what an MR image shows. The first two values say only how it came about.
func componentOf(imageType string) string {
	values := strings.Split(imageType, `\`)
	for _, value := range values[min(2, len(values)):] {
		if slices.Contains(components, value) {
			return value
		}
	}
	return ""
}

var components = []string{
	"M", "P", "R", "I", "MAGNITUDE", "PHASE", "REAL", "IMAGINARY", "W", "F", "IP", "OP", "WATER", "FAT", "IN_PHASE", "OUT_PHASE", "ADC",
}

// moment reads a date and a time of day. Without the date, all times are taken to be of one day.
func (a attributes) moment(date, timeOfDay tag) float64 {
	if a[timeOfDay] == "" {
		return math.NaN()
	}
	return parseMoment(cmp.Or(a[date], "19700101") + a[timeOfDay])
}

// parseMoment gives the seconds of a date and time, or NaN. Any offset from UTC is taken to be the same throughout a series.
func parseMoment(text string) float64 {
	const layout = "20060102150405"
	if offset := strings.IndexAny(text, "+-"); offset >= 0 {
		text = text[:offset]
	}
	text = strings.ReplaceAll(text, ":", "") // as before version 3 of the standard
	// The seconds and minutes may be left out, and a fraction may follow.
	moment, err := time.Parse(layout[:min(len(text), len(layout))], text)
	if err != nil || len(text) < len("YYYYMMDDHH") {
		return math.NaN()
	}
	return float64(moment.UnixMicro()) / 1e6
}

// compareInTime orders the frames at one position. What is the same at every position of a time point comes first,
// since instance numbers may start again with each acquisition, or follow the order of reconstruction.
func compareInTime(f, g *frame) int {
	a, b := &f.order, &g.order
	return cmp.Or(
		cmp.Compare(a.temporalPosition, b.temporalPosition),
		cmp.Compare(a.acquisition, b.acquisition),
		cmp.Compare(a.contrast.echo, b.contrast.echo),
		cmp.Compare(a.contrast.echoTime, b.contrast.echoTime),
		cmp.Compare(a.contrast.component, b.contrast.component),
		cmp.Compare(a.acquired, b.acquired),
		cmp.Compare(a.reference, b.reference),
		cmp.Compare(a.trigger, b.trigger),
		slices.Compare(a.dimensionIndices, b.dimensionIndices),
		cmp.Compare(a.instance, b.instance),
		cmp.Compare(a.contrast.bValue, b.contrast.bValue),
		a.technique.compare(b.technique),
		cmp.Compare(a.created, b.created),
		cmp.Compare(a.frame, b.frame),
	)
}

// compareByNumber orders frames that have no positions. Times are no guide there, since slices are often acquired
// interleaved.
func compareByNumber(f, g *frame) int {
	a, b := &f.order, &g.order
	return cmp.Or(
		cmp.Compare(a.temporalPosition, b.temporalPosition),
		cmp.Compare(a.contrast.echo, b.contrast.echo),
		cmp.Compare(a.instance, b.instance),
		cmp.Compare(a.acquisition, b.acquisition),
		cmp.Compare(a.frame, b.frame),
	)
}

// describeTime sets the time step, and warns where the time points may be mixed up, or are not points in time.
func describeTime(info *volume.Info, planes []stack) {
	if info.Timepoints < 2 {
		return
	}
	warnOfDoubtfulOrder(info, planes)
	frames := planes[0]
	if differences := frames.contrastDifferences(); differences != nil {
		warn(info, "its %d time points are images that differ in %s", len(frames), strings.Join(differences, " and "))
		return
	}
	for _, clock := range []func(*ordering) float64{
		func(o *ordering) float64 { return o.acquired },
		func(o *ordering) float64 { return o.reference },
		func(o *ordering) float64 { return o.trigger },
	} {
		seconds := make([]float64, len(frames))
		for n, f := range frames {
			seconds[n] = clock(&f.order)
		}
		if info.SetTimeStepFrom(seconds) {
			return
		}
	}
	info.TimeStep = max(frames[0].attributes.number(temporalResolution, 0), 0) / 1000
}

func warnOfDoubtfulOrder(info *volume.Info, planes []stack) {
	for _, plane := range planes {
		for n, f := range plane {
			if n > 0 && compareInTime(plane[n-1], f) == 0 {
				warn(info, "nothing says which of %v and %v came first, so its time points may be mixed up", plane[n-1], f)
				return
			}
			a, b := f.order.contrast, planes[0][n].order.contrast
			if a.echo != b.echo || a.component != b.component {
				warn(info, "time point %d mixes images of different echoes or kinds, such as %v and %v", n, planes[0][n], f)
				return
			}
		}
	}
}

// settings are what images at one position may differ in besides time.
var settings = []struct {
	name   string
	differ func(a, b *ordering) bool
}{
	{"echo", func(a, b *ordering) bool {
		return a.contrast.echo != b.contrast.echo || a.contrast.echoTime != b.contrast.echoTime
	}},
	{"image type", func(a, b *ordering) bool { return a.contrast.component != b.contrast.component }},
	{"diffusion weighting", func(a, b *ordering) bool { return a.contrast.bValue != b.contrast.bValue }},
	{"inversion time", func(a, b *ordering) bool { return a.technique.inversionTime != b.technique.inversionTime }},
	{"flip angle", func(a, b *ordering) bool { return a.technique.flipAngle != b.technique.flipAngle }},
	{"tube voltage", func(a, b *ordering) bool { return a.technique.kilovolts != b.technique.kilovolts }},
	{"reconstruction kernel", func(a, b *ordering) bool { return a.technique.kernel != b.technique.kernel }},
}

// contrastDifferences names the settings that the frames differ in.
func (s stack) contrastDifferences() (names []string) {
	for _, setting := range settings {
		if slices.ContainsFunc(s, func(f *frame) bool { return setting.differ(&s[0].order, &f.order) }) {
			names = append(names, setting.name)
		}
	}
	return names
}
