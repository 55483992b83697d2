package dicom

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

const escape = 0x1b

// characterSet is one of those in C.12.1.1.2 of part 3. Text has two in force at a time: one for the bytes below 0x80
// and one for the rest. An escape sequence replaces either.
type characterSet struct {
	// term ends the set's name in Specific Character Set. For most it is the number after "ISO_IR" or "ISO 2022 IR".
	term     string
	escape   string // what follows the escape byte
	encoding encoding.Encoding
	isLow    bool // it is for the bytes below 0x80
	// eucPrefix is set for the Japanese sets of two low bytes, which are decoded as EUC-JP: with this before each
	// character, and the high bits set.
	eucPrefix *string
}

var characterSets = []characterSet{
	{term: "6", escape: "(B", encoding: charmap.Windows1252, isLow: true},
	{term: "14", escape: "(J", encoding: charmap.Windows1252, isLow: true},
	{term: "87", escape: "$B", encoding: japanese.EUCJP, isLow: true, eucPrefix: new("")},
	{term: "159", escape: "$(D", encoding: japanese.EUCJP, isLow: true, eucPrefix: new("\x8f")},
	{term: "13", escape: ")I", encoding: japanese.ShiftJIS},
	{term: "149", escape: "$)C", encoding: korean.EUCKR},
	{term: "58", escape: "$)A", encoding: simplifiedchinese.GBK},
	{term: "100", escape: "-A", encoding: charmap.Windows1252},
	{term: "101", escape: "-B", encoding: charmap.ISO8859_2},
	{term: "109", escape: "-C", encoding: charmap.ISO8859_3},
	{term: "110", escape: "-D", encoding: charmap.ISO8859_4},
	{term: "144", escape: "-L", encoding: charmap.ISO8859_5},
	{term: "127", escape: "-G", encoding: charmap.ISO8859_6},
	{term: "126", escape: "-F", encoding: charmap.ISO8859_7},
	{term: "138", escape: "-H", encoding: charmap.ISO8859_8},
	{term: "148", escape: "-M", encoding: charmap.ISO8859_9},
	{term: "203", escape: "-b", encoding: charmap.ISO8859_15},
	{term: "166", escape: "-T", encoding: charmap.Windows874},
	{term: "192", encoding: unicode.UTF8},
	{term: "GB18030", encoding: simplifiedchinese.GB18030},
	{term: "GBK", encoding: simplifiedchinese.GBK},
}

// decodeText turns a value into UTF-8, given its data set's Specific Character Set.
func decodeText(value []byte, specificSet string) string {
	high := initialEncoding(specificSet)
	// Files that state Latin-1 or nothing often hold UTF-8, which real Latin-1 hardly ever passes for.
	if high == charmap.Windows1252 && utf8.Valid(value) {
		high = unicode.UTF8
	}
	var low characterSet
	var text strings.Builder
	for n, run := range bytes.Split(value, []byte{escape}) {
		if set, ok := designatedSet(run); ok && n > 0 {
			run = run[len(set.escape):]
			if set.isLow {
				low = set
			} else {
				high = set.encoding
			}
		}
		runEncoding := high
		if low.eucPrefix != nil {
			runEncoding, run = low.encoding, toEUC(run, *low.eucPrefix)
		}
		decoded, _ := runEncoding.NewDecoder().Bytes(run) // these decoders replace what is invalid, and never fail
		text.Write(decoded)
	}
	return text.String()
}

// initialEncoding is that of the high bytes before any escape sequence: the first listed set that has such bytes. Some
// writers spell the terms with other separators, or list a set and then leave out its escape sequence.
func initialEncoding(specificSet string) encoding.Encoding {
	for name := range strings.SplitSeq(strings.ToUpper(specificSet), `\`) {
		if _, number, ok := strings.Cut(name, "IR"); ok {
			name = number
		}
		for _, set := range characterSets {
			if set.term == strings.Trim(name, " _-") && !set.isLow {
				return set.encoding
			}
		}
	}
	return charmap.Windows1252
}

// designatedSet is the set whose escape sequence starts a run of bytes.
func designatedSet(run []byte) (characterSet, bool) {
	for _, set := range characterSets {
		if set.escape != "" && bytes.HasPrefix(run, []byte(set.escape)) {
			return set, true
		}
	}
	return characterSet{}, false
}

// toEUC rewrites the characters of a two-byte Japanese set as EUC-JP. Spaces and half-width katakana may lie between them.
func toEUC(run []byte, prefix string) (euc []byte) {
	const katakanaPrefix = 0x8e
	for len(run) > 0 {
		length := 1
		switch first := run[0]; {
		case first >= 0x80:
			euc = append(euc, katakanaPrefix, first)
		case first <= ' ' || len(run) == 1:
			euc = append(euc, first)
		default:
			euc = append(euc, prefix...)
			euc = append(euc, first|0x80, run[1]|0x80)
			length = 2
		}
		run = run[length:]
	}
	return euc
}
