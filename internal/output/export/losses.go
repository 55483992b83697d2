package export

import (
	"fmt"
	"slices"
	"strings"

	"voxview/internal/volume"
)

// property is something that a volume may state besides its voxels, by its name in a warning.
type property string

const (
	spacing        property = "spacing"
	origin         property = "origin"
	orientation    property = "orientation"
	rotation       property = "rotation"
	worldSpace     property = "name of the world space"
	rigidPlacement property = "qform"
	timeStep       property = "time step"
	unitlessStep   property = "time step without a unit"
	rescaling      property = "rescale slope and intercept"
	valueUnit      property = "unit of the values"
	channelNames   property = "channel names"
	channelColours property = "channel colours"
	segmentNames   property = "segment names"
)

// stated lists the properties that the image has.
func (im *image) stated() (properties []property) {
	add := func(p property, has bool) {
		if has {
			properties = append(properties, p)
		}
	}
	anyChannel := func(has func(volume.Channel) bool) bool { return !im.RGB && slices.ContainsFunc(im.Channels, has) }
	// A scanner's space is what every reader assumes, and "aligned" does not say to what.
	isAtlas := !slices.Contains([]volume.Space{"", volume.ScannerSpace, volume.AlignedSpace}, im.World.Name())

	add(spacing, im.Spacing != [3]float64{})
	add(origin, im.isDisplaced)
	add(orientation, im.Direction != nil)
	add(rotation, im.World.Axes != nil)
	add(worldSpace, isAtlas)
	add(rigidPlacement, im.World.ToRigid != nil)
	add(timeStep, im.Timepoints > 1 && im.TimeStep > 0)
	add(unitlessStep, im.Timepoints > 1 && im.UnitlessTimeStep > 0)
	add(rescaling, im.isRescaled())
	add(valueUnit, im.ValueUnit != "")
	add(channelNames, anyChannel(func(c volume.Channel) bool { return c.Name != "" }))
	add(channelColours, anyChannel(func(c volume.Channel) bool { return c.Color != nil }))
	add(segmentNames, im.Labels && im.Segments != nil)
	return properties
}

// warnOfLosses names whatever the image states that a file does not keep. Formats list what they keep, not what they
// lose, so that a new property is never lost in silence.
func (im *image) warnOfLosses(kept []property) {
	var lost []string
	for _, p := range im.stated() {
		if !slices.Contains(kept, p) {
			lost = append(lost, string(p))
		}
	}
	if lost != nil {
		im.warn(fmt.Sprintf("left out, since this format cannot hold it: %s; `voxview convert` keeps all of it", strings.Join(lost, ", ")))
	}
}
