package defaults

import "slices"

// Resampling a padded scan, as registration does, blends the padding into the image's rim. The values in between then
// fill the gap by which padding is known, and a cubic kernel also rings beyond both of its ends. They all lie on a steep
// edge, so the gap shows again among the samples that lie on none.

// maxPadding is the highest value that scanners and no-data conventions pad with. Air in a CT scan lies above it.
const maxPadding = -1100

// withinResampledPadding is the samples of the image inside such padding. It is nil if there is no such padding.
func (d distribution) withinResampledPadding() distribution {
	constant, count := d[:d.countUpTo(maxPadding)].commonest()
	if count < max(len(d)/100, minRest) {
		return nil
	}
	height := d.top() - constant
	flat := slices.DeleteFunc(slices.Clone(d), func(s sample) bool { return s.edge > height/100 })
	image := flat[flat.countUpTo(constant+height/10):]
	if len(image) < max(len(d)/20, minRest) || !image.isContinuous() {
		return nil
	}
	low, high := image.quantile(0.01), image.top()
	gap, spread := low-constant, high-low
	blended := d.countUpTo(low-gap/10) - d.countUpTo(constant+gap/10)
	if gap < height/4 || blended < len(image)/50 {
		return nil
	}
	first, end := d.countUpTo(low-min(gap/4, spread/20)), len(d)
	// Only beside so wide a gap does ringing outshine the image. Elsewhere the steep bright values are bone and the like.
	if gap > glareRatio*spread {
		end = d.countUpTo(high + spread/2)
	}
	return d[first:end]
}

// commonest is the value that most samples have, and their number.
func (d distribution) commonest() (value float64, count int) {
	for len(d) > 0 {
		run := d.countUpTo(d[0].value)
		if run > count {
			value, count = d[0].value, run
		}
		d = d[run:]
	}
	return value, count
}
