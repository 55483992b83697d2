package dicom

import "fmt"

// tag is an element's group and number.
type tag uint32

func (t tag) String() string { return fmt.Sprintf("(%04X,%04X)", uint32(t)>>16, uint16(t)) }

// The elements that are read, named after their keywords in part 6 of the standard.
const (
	mediaStorageClass        tag = 0x0002_0002
	transferSyntaxUID        tag = 0x0002_0010
	specificCharacterSet     tag = 0x0008_0005
	imageType                tag = 0x0008_0008
	sopInstanceUID           tag = 0x0008_0018
	acquisitionDate          tag = 0x0008_0022
	contentDate              tag = 0x0008_0023
	acquisitionDateTime      tag = 0x0008_002a
	acquisitionTime          tag = 0x0008_0032
	contentTime              tag = 0x0008_0033
	modality                 tag = 0x0008_0060
	seriesDescription        tag = 0x0008_103e
	complexComponent         tag = 0x0008_9208
	kvp                      tag = 0x0018_0060
	echoTime                 tag = 0x0018_0081
	inversionTime            tag = 0x0018_0082
	echoNumbers              tag = 0x0018_0086
	spacingBetweenSlices     tag = 0x0018_0088
	triggerTime              tag = 0x0018_1060
	frameTime                tag = 0x0018_1063
	frameTimeVector          tag = 0x0018_1065
	imagerPixelSpacing       tag = 0x0018_1164
	convolutionKernel        tag = 0x0018_1210
	flipAngle                tag = 0x0018_1314
	frameAcquisitionDateTime tag = 0x0018_9074
	effectiveEchoTime        tag = 0x0018_9082
	diffusionBValue          tag = 0x0018_9087
	mrEcho                   tag = 0x0018_9114
	mrDiffusion              tag = 0x0018_9117
	cardiacSynchronization   tag = 0x0018_9118
	mrFrameType              tag = 0x0018_9226
	seriesInstanceUID        tag = 0x0020_000e
	seriesNumber             tag = 0x0020_0011
	acquisitionNumber        tag = 0x0020_0012
	instanceNumber           tag = 0x0020_0013
	imagePosition            tag = 0x0020_0032
	imageOrientation         tag = 0x0020_0037
	temporalPosition         tag = 0x0020_0100
	temporalResolution       tag = 0x0020_0110
	stackID                  tag = 0x0020_9056
	frameContent             tag = 0x0020_9111
	planePosition            tag = 0x0020_9113
	planeOrientation         tag = 0x0020_9116
	temporalPositionIndex    tag = 0x0020_9128
	cardiacTriggerDelay      tag = 0x0020_9153
	frameAcquisitionNumber   tag = 0x0020_9156
	dimensionIndexValues     tag = 0x0020_9157
	samplesPerPixel          tag = 0x0028_0002
	photometric              tag = 0x0028_0004
	planarConfiguration      tag = 0x0028_0006
	numberOfFrames           tag = 0x0028_0008
	rows                     tag = 0x0028_0010
	columns                  tag = 0x0028_0011
	pixelSpacing             tag = 0x0028_0030
	bitsAllocated            tag = 0x0028_0100
	bitsStored               tag = 0x0028_0101
	highBit                  tag = 0x0028_0102
	pixelRepresentation      tag = 0x0028_0103
	windowCenter             tag = 0x0028_1050
	windowWidth              tag = 0x0028_1051
	rescaleIntercept         tag = 0x0028_1052
	rescaleSlope             tag = 0x0028_1053
	rescaleType              tag = 0x0028_1054
	paletteDescriptor        tag = 0x0028_1101
	redPalette               tag = 0x0028_1201
	greenPalette             tag = 0x0028_1202
	bluePalette              tag = 0x0028_1203
	modalityLUT              tag = 0x0028_3000
	pixelMeasures            tag = 0x0028_9110
	frameVOILUT              tag = 0x0028_9132
	pixelTransformation      tag = 0x0028_9145
	totalPixelMatrixColumns  tag = 0x0048_0006
	detectorInformation      tag = 0x0054_0022
	petUnits                 tag = 0x0054_1001
	frameReferenceTime       tag = 0x0054_1300
	gridFrameOffsets         tag = 0x3004_000c
	doseGridScaling          tag = 0x3004_000e
	sharedGroups             tag = 0x5200_9229
	perFrameGroups           tag = 0x5200_9230
	floatPixelData           tag = 0x7fe0_0008
	doublePixelData          tag = 0x7fe0_0009
	pixelData                tag = 0x7fe0_0010
	item                     tag = 0xfffe_e000
	itemEnd                  tag = 0xfffe_e00d
	sequenceEnd              tag = 0xfffe_e0dd
)

// kind is how an element is read, which an implicit transfer syntax does not say.
type kind uint8

const (
	skipped      kind = iota
	text              // in ASCII, including numbers written as text
	localText         // in the data set's character set
	unsigned          // one binary number of 16 or 32 bits
	unsignedList      // binary numbers of 32 bits
	double            // one binary floating-point number of 64 bits
	words             // binary numbers of 16 bits, which are kept as little-endian bytes
	merged            // a sequence whose elements count as those of the data set around it
	presence          // only whether it is there matters
)

func kindOf(t tag) kind {
	switch t {
	case mediaStorageClass, transferSyntaxUID, specificCharacterSet, imageType, sopInstanceUID, modality, echoNumbers,
		spacingBetweenSlices, imagerPixelSpacing, seriesInstanceUID, seriesNumber, acquisitionNumber, instanceNumber,
		imagePosition, imageOrientation, temporalPosition, photometric, numberOfFrames, pixelSpacing, windowCenter,
		windowWidth, rescaleIntercept, rescaleSlope, petUnits, gridFrameOffsets, doseGridScaling,
		acquisitionDate, acquisitionTime, acquisitionDateTime, frameAcquisitionDateTime, contentDate, contentTime,
		echoTime, triggerTime, temporalResolution, frameReferenceTime, complexComponent,
		kvp, inversionTime, convolutionKernel, flipAngle:
		return text
	case seriesDescription, rescaleType, stackID:
		return localText
	case temporalPositionIndex, frameAcquisitionNumber, samplesPerPixel, planarConfiguration, rows, columns, bitsAllocated,
		bitsStored, highBit, pixelRepresentation, totalPixelMatrixColumns:
		return unsigned
	case dimensionIndexValues:
		return unsignedList
	case effectiveEchoTime, diffusionBValue, cardiacTriggerDelay:
		return double
	case frameContent, planePosition, planeOrientation, pixelMeasures, frameVOILUT, pixelTransformation,
		detectorInformation, sharedGroups, mrEcho, mrDiffusion, mrFrameType, cardiacSynchronization:
		return merged
	case paletteDescriptor, redPalette, greenPalette, bluePalette:
		return words
	case modalityLUT, frameTime, frameTimeVector:
		return presence
	}
	return skipped
}
