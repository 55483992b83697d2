package cpu

import (
	"golang.org/x/sys/cpu"

	"voxview/internal/device/cpu/avx2"
	"voxview/internal/device/cpu/avx512"
)

func nativeSets() []InstructionSet {
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasFMA || !x.HasBMI1 || !x.HasBMI2 {
		return nil
	}
	sets := []InstructionSet{{"AVX2", avx2.Run}}
	if x.HasAVX512F && x.HasAVX512VL && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512CD {
		sets = append([]InstructionSet{{"AVX-512", avx512.Run}}, sets...)
	}
	return sets
}
