package tiff

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// scanImageSettings are ScanImage's "key = value" lines, with the prefix that names its version taken off each key.
// Where a method lists several keys, they are those of versions 2020, 2015, 4 and 3.
type scanImageSettings properties

var (
	scanImageLine = regexp.MustCompile(`(?m)^(?:scanimage\.SI\d?|SI|state)\.([\w.]+) *= *(.*?)\s*$`)
	firstFrame    = regexp.MustCompile(`(?m)^frameNumberAcquisition *= *(\d{1,9})\b`)
	wholeNumber   = regexp.MustCompile(`\d+`)
)

// scanImageSeries reads ScanImage's pages: channels fastest, then repeated frames of a slice, slices and volumes.
func scanImageSeries(ctx context.Context, first *page, description string) ([]*series, error) {
	settings, err := readScanImageSettings(ctx, first, description)
	if err != nil {
		return nil, err
	}
	channels := settings.channels()
	if len(channels) == 0 {
		return nil, nil
	}
	// A script that rearranges the frames may keep the old settings, but states the new axes.
	if array, _, err := shapedDescription(ctx, first); err != nil || array.Axes != "" {
		return nil, err
	}
	f := first.file
	f.chain.openEnded = true
	pages, err := f.countPages(ctx, MaxPages+1)
	if err != nil {
		return nil, err
	}
	depth, repeats, flyback := settings.volumeLayout()
	order := stacking{{alongChannel, len(channels)}, {alongTime, repeats}, {alongZ, depth}}
	if err := order.check(); err != nil {
		return nil, err
	}
	planes := order.extent().Count()
	pagesPerVolume := planes + flyback*len(channels)
	// A long acquisition is split into files, which may start in the middle of a volume.
	skipped := 0
	if match := firstFrame.FindStringSubmatch(description); match != nil && settings.averaged() == 1 {
		frame, _ := strconv.Atoi(match[1])
		skipped = max(frame-1, 0) * len(channels) % pagesPerVolume
	}
	runs := volumeRuns(pages, skipped, planes, pagesPerVolume)
	if len(runs) == 0 {
		return nil, nil
	}
	order = append(order, dimension{alongTime, (runs[len(runs)-1].end() + planes - 1) / planes})
	if err := order.check(); err != nil {
		return nil, err
	}
	s, err := f.stackOfRuns("tiff", order, runs...)
	if err != nil {
		return nil, err
	}
	for _, number := range channels {
		s.info.Channels = append(s.info.Channels, volume.Channel{Name: "Channel " + number})
	}
	settings.calibrate(&s.info, depth, repeats)
	return singleSeries(s), nil
}

// volumeRuns gives a run for each volume, leaving out the pages after its planes. The first volume lacks skipped pages.
func volumeRuns(pages, skipped, planes, pagesPerVolume int) (runs []run) {
	for start := -skipped; start < pages; start += pagesPerVolume {
		first, end := max(start, 0), min(start+planes, pages)
		if first < end {
			runs = append(runs, run{index: len(runs)*planes + first - start, count: end - first, page: first})
		}
	}
	return runs
}

// readScanImageSettings looks where each version keeps them: in the description, or since 2016 in the software tag and
// in a block after the BigTIFF header.
func readScanImageSettings(ctx context.Context, first *page, description string) (scanImageSettings, error) {
	const magic, magicAt, lengthAt, textAt = 117637889, 16, 24, 32
	f := first.file
	software, err := first.text(ctx, tagSoftware)
	if err != nil {
		return nil, first.explain(err)
	}
	texts := []string{description, software}
	header, err := f.metadata(ctx, 0, textAt)
	if err == nil && f.wordBytes == 8 && f.order.Uint32(header[magicAt:]) == magic {
		block, err := f.metadata(ctx, textAt, min(uint64(f.order.Uint32(header[lengthAt:])), MaxDescriptionBytes))
		if err != nil {
			return nil, err
		}
		texts = append(texts, cString(block))
	}
	settings := scanImageSettings{}
	for _, text := range texts {
		var document struct{ SI map[string]any }
		if strings.Contains(text, `"SI"`) && json.Unmarshal([]byte(text), &document) == nil {
			settings.addJSON(document.SI)
		}
		for _, line := range scanImageLine.FindAllStringSubmatch(strings.ReplaceAll(text, "\r", "\n"), -1) {
			settings[line[1]] = strings.Trim(line[2], "'")
		}
	}
	return settings, nil
}

// addJSON takes settings that were saved with the option useJsonHeaderFormat.
func (s scanImageSettings) addJSON(components map[string]any) {
	for component, values := range components {
		values, _ := values.(map[string]any)
		for key, value := range values {
			s[component+"."+key] = fmt.Sprint(value)
		}
	}
}

// number is the first finite value among some keys, or 0.
func (s scanImageSettings) number(keys ...string) float64 {
	for _, key := range keys {
		if value := properties(s).number(key, 0); value != 0 {
			return value
		}
	}
	return 0
}

func (s scanImageSettings) count(keys ...string) int {
	return int(min(max(s.number(keys...), 0), volume.MaxAxis))
}

func (s scanImageSettings) isOn(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return s[key] == "true" || s[key] == "1" })
}

// channels lists the numbers of those that were saved.
func (s scanImageSettings) channels() []string {
	numbers := wholeNumber.FindAllString(cmp.Or(s["hChannels.channelSave"], s["channelsSave"]), -1)
	for _, number := range []string{"1", "2", "3", "4"} {
		if s.isOn("acq.savingChannel" + number) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// averaged is how many scanned frames make one that is saved.
func (s scanImageSettings) averaged() int {
	count := s.count("hScan2D.logAverageFactor", "loggingAverageFactor", "acqNumAveragedFrames", "acq.numAvgFramesSave")
	if count == 0 && s.isOn("acq.averaging") {
		count = s.count("acq.numberOfFrames")
	}
	return max(count, 1)
}

// isFast reports whether volumes were scanned one after another, rather than one slice being finished before the next.
func (s scanImageSettings) isFast() bool {
	if mode, stated := s["hStackManager.stackMode"]; stated {
		return mode == "fast"
	}
	return s.isOn("hFastZ.enable", "fastZEnable")
}

// volumeLayout gives a volume's slices, the frames saved of each, and those saved while the focus flew back to the first.
func (s scanImageSettings) volumeLayout() (depth, repeats, flyback int) {
	depth = s.count("hStackManager.actualNumSlices", "hStackManager.numSlices", "stackNumSlices", "acq.numberOfZSlices")
	_, hasSwitch := s["hStackManager.enable"]
	if depth < 2 || hasSwitch && !s.isOn("hStackManager.enable") {
		return 1, 1, 0
	}
	frames := s.count("hStackManager.framesPerSlice", "acqNumFrames", "acq.numberOfFrames")
	repeats = max(frames/s.averaged(), 1)
	if !s.isFast() {
		return depth, repeats, 0
	}
	if withFlyback := s.count("hStackManager.numFramesPerVolumeWithFlyback"); withFlyback > 0 {
		return depth, repeats, max(withFlyback/s.averaged()-depth*repeats, 0)
	}
	if _, repeatsWhenFast := s["hStackManager.stackMode"]; !repeatsWhenFast {
		repeats = 1
	}
	if s.isOn("hFastZ.discardFlybackFrames", "fastZDiscardFlybackFrames") {
		flyback = s.count("hFastZ.numDiscardFlybackFrames", "fastZNumDiscardFrames")
	}
	return depth, repeats, flyback
}

// calibrate leaves x and y to the resolution tags.
func (s scanImageSettings) calibrate(info *volume.Info, depth, repeats int) {
	if depth == 1 {
		rate := s.number("hRoiManager.scanFrameRate", "scanFrameRate", "acq.frameRate")
		period := cmp.Or(s.number("hRoiManager.scanFramePeriod", "scanFramePeriod"), 1/rate)
		format.SetTimeStep(info, period*float64(s.averaged()), "s")
		return
	}
	if s["hStackManager.stackDefinition"] != "arbitrary" {
		step := s.number("hStackManager.actualStackZStepSize", "hStackManager.stackZStepSize", "stackZStepSize", "acq.zStepSize")
		setSpacing(info, 2, math.Abs(step), "um")
	}
	if s.isFast() && repeats == 1 {
		format.SetTimeStep(info, 1/s.number("hRoiManager.scanVolumeRate"), "s")
	}
}
