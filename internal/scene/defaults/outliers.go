package defaults

import (
	"cmp"
	"math"
	"slices"
)

// A contrast range must leave out values that are no measurements of the subject: padding, no-data values, hot pixels
// and glaring patches. Their distribution alone does not tell them from beads or vessels, which are just as rare and
// bright, and must stay in. What differs is the rest: under an artefact lies an image, and under beads only noise.

const (
	// minRest is the fewest samples that can stand for the image once outliers are left out.
	minRest = 32
	// minLevels is how many different values make an image, as opposed to a mask or a drawing.
	minLevels = 16
	// glareRatio is how many times the image's range an artefact must reach before it is left out.
	glareRatio = 5
	// softGlareRatio is that for a patch with soft edges, which is harder to tell from a bright subject in a dim one.
	softGlareRatio = 25
	// hugeValue is beyond any measurement. Only fill values, such as the largest float, reach it.
	hugeValue = 1e30
)

// inliers is the range of the values that belong to the image.
type inliers struct {
	// Values below low are padding, and values above high are artefacts.
	low, high float64
	// noDataAbove, unless it is 0, says that the values above it mark where there is no data.
	noDataAbove float64
}

var allInliers = inliers{low: math.Inf(-1), high: math.MaxFloat32}

// clean drops the samples of artefacts. Padding and no-data are the image's background, and so get its darkest value.
func (in inliers) clean(samples distribution) []sample {
	first := samples.countUpTo(math.Nextafter(in.low, math.Inf(-1)))
	image := samples[first:samples.countUpTo(in.high)]
	if len(image) == 0 {
		return nil
	}
	background := image.bottom()
	cleaned := make([]sample, 0, len(samples))
	for _, s := range samples {
		if s.value < in.low || (in.noDataAbove != 0 && s.value > in.noDataAbove) {
			s.value = background
		}
		if s.value <= in.high {
			cleaned = append(cleaned, s)
		}
	}
	return cleaned
}

// findInliers peels outliers off both ends of the samples' values.
func findInliers(samples distribution) inliers {
	found := allInliers
	rest := samples
	// Outliers at one end can hide those at the other, and a file may have several kinds of padding.
	const maxRounds = 4
	for round := 0; round < maxRounds && len(rest) >= minRest; round++ {
		before := len(rest)
		if image := rest.withinResampledPadding(); image != nil {
			if highest := image.quantile(1); highest < rest.quantile(1) {
				found.high = highest
			}
			rest = image
			found.low = rest[0].value
		} else if count := rest.padding(); count > 0 {
			rest = rest[count:]
			found.low = rest[0].value
		}
		if count := rest.belowArtefacts(samples); count < len(rest) {
			kept, above := rest[:count], rest[count:]
			if isNoData(above, samples) {
				found.noDataAbove = noDataLimit(kept, above)
			}
			rest = kept
			found.high = rest[count-1].value
		}
		if len(rest) == before {
			break
		}
	}
	return found
}

// padding is the number of samples at the low end that are one constant far below all others, together with the few
// that interpolation has put between it and the image.
func (d distribution) padding() int {
	constant := d[0].value
	count := d.countUpTo(constant)
	rest := d[count:]
	if len(rest) < minRest {
		return 0
	}
	low, high := rest.quantile(0.05), rest.top()
	gap, spread := low-constant, high-low
	if spread == 0 {
		return 0 // two values are a mask, and the lower one is its background
	}
	inGap := rest.countUpTo(low-gap/4) - rest.countUpTo(constant+gap/10)
	if inGap > count/5 {
		return 0 // the tail of the image's own values
	}
	isAir := constant >= maxPadding && constant <= -1000 // in Hounsfield units
	var isPadding bool
	switch {
	case constant < maxPadding:
		isPadding = gap > spread/10
	case constant < 0 && !isAir:
		isPadding = gap > 2*spread || (gap > spread/4 && rest.isContinuous())
	default:
		// This may be a true background, against which the dimmest objects should still show.
		farOff := gap > 20*spread || (gap > 4*spread && rest.hasStructure())
		isPadding = gap > 1000*spread || (farOff && rest.isContinuous())
	}
	if !isPadding {
		return 0
	}
	return d.countUpTo(low - min(gap/4, spread))
}

// belowArtefacts is the number of samples that are left without bright artefacts. All is every sample that was taken.
func (d distribution) belowArtefacts(all []sample) int {
	if count := d.countUpTo(hugeValue); count < len(d) && count >= minRest {
		return count
	}
	return min(d.belowGap(all), d.belowHotPixels(), d.belowGlare())
}

// belowGap finds a group of values far above the image, with nothing in between.
func (d distribution) belowGap(all []sample) int {
	for count := max(minRest, len(d)/50); count < len(d); count++ {
		rest, above := d[:count], d[count:]
		low := rest.bottom()
		spread := rest.top() - low
		last, first, typical := rest[count-1].value-low, above[0].value-low, above.quantile(0.5)-low
		apart := first > 2*last && first > typical/10 && typical > glareRatio*spread
		if spread == 0 || !apart {
			continue
		}
		hidesImage := (rest.isContinuous() || typical > 50*spread) && rest.hasStructure()
		if hidesImage || typical > 1e5*spread || isNoData(above, all) {
			return count
		}
	}
	return len(d)
}

// belowHotPixels finds single voxels of any value that are much brighter than all their neighbours.
func (d distribution) belowHotPixels() int {
	despeckled := make([]float64, 0, len(d))
	for _, s := range d {
		despeckled = append(despeckled, min(s.value, s.brightestNeighbour))
	}
	slices.Sort(despeckled)
	low := d.bottom()
	spread := despeckled[(len(d)-1)*998/1000] - low
	count := d.countUpTo(low + 2*spread)
	if spread <= 0 || d.quantile(0.9995)-low < glareRatio*spread || count < minRest {
		return len(d)
	}
	// Bright objects too rare to count in the quantile, such as a few beads, are not hot pixels.
	isolated := 0
	for _, s := range d[count:] {
		if s.brightestNeighbour <= low+2*spread {
			isolated++
		}
	}
	if isolated < (len(d)-count)*3/4 || !d[:count].hasStructure() {
		return len(d)
	}
	return count
}

// belowGlare finds one patch with soft edges, such as a dead cell, that outshines an image elsewhere.
func (d distribution) belowGlare() int {
	low := d.bottom()
	brightFrom := low + (d.quantile(0.9999)-low)/softGlareRatio
	bright := d[d.countUpTo(brightFrom):]
	if len(bright) < 4 || len(bright) > len(d)/10 {
		return len(d)
	}
	// What is in the middle was put there on purpose: it is the subject.
	patch := bright.bounds()
	if patch.contains(d.bounds().centre(), 1) {
		return len(d)
	}
	// The faint skirt of a lone object is no image. It fades with distance, where an image goes on.
	beyond, farBeyond := d.outside(patch, 1.5), d.outside(patch, 2.5)
	if len(farBeyond) < len(d)/3 {
		return len(d)
	}
	spread := beyond.top() - low
	if farBeyond.top()-low < spread/2 || !farBeyond.isContinuous() || !farBeyond.hasStructure() {
		return len(d)
	}
	return d.countUpTo(beyond.quantile(1))
}

// isNoData reports whether bright outliers mark where there is no data. They do if they are too large to be measured,
// or if they are one constant around the image. Any other bright patch is left to show, for it may be saturated data.
func isNoData(outliers distribution, all []sample) bool {
	if len(outliers) < len(all)/100 {
		return false
	}
	first := outliers[0].value
	if first > hugeValue {
		return true
	}
	if first != outliers.quantile(1) {
		return false
	}
	atBorder, matching := 0, 0
	for _, s := range all {
		if s.atBorder {
			atBorder++
			if s.value == first {
				matching++
			}
		}
	}
	return matching > atBorder/10
}

// noDataLimit leaves room for bright voxels that were not sampled, but stays near the image, so that most of the values
// that coarse levels have averaged with the no-data value lie above it.
func noDataLimit(image, outliers distribution) float64 {
	highest := image.quantile(1)
	spread := cmp.Or(highest-image.bottom(), math.Abs(highest), 1)
	limit := highest + min(4*spread, (outliers[0].value-highest)/2)
	return cmp.Or(limit, math.SmallestNonzeroFloat32) // 0 stands for none
}
