// The page table's entries and items.
#pragma once

#define HUGE_VALUE 3.40282346e38f

FN int linkOf(int entry) { return table[entry * ENTRY_WORDS + ENTRY_LINK]; }
FN float rangeEnd(int entry, int word) { return asFloat(table[entry * ENTRY_WORDS + word]); }

FN void setLink(int entry, int link) { table[entry * ENTRY_WORDS + ENTRY_LINK] = link; }

FN void setRange(int entry, float low, float high) {
  table[entry * ENTRY_WORDS + ENTRY_LOW] = asInt(low);
  table[entry * ENTRY_WORDS + ENTRY_HIGH] = asInt(high);
}

FN int entryInPage(int page, int index) { return params.Table.FirstPageEntry + page * PAGE_ENTRIES + index; }

// The page that holds an entry, or a negative number for the directory.
FN int pageOf(int entry) { return (entry - params.Table.FirstPageEntry) >> PAGE_BITS; }

FN int itemWord(int item, int word) { return params.Table.Items + item * ITEM_WORDS + word; }
FN int ownerOf(int item) { return table[itemWord(item, ITEM_OWNER)]; }

// For a word to which every thread writes the same, so that no atomics are needed. Looking first keeps its cache line
// shared between cores.
FN void storeSame(int word, int value) {
  if (peek(table, word) != value) table[word] = value;
}

FN void markUsed(int item) { storeSame(itemWord(item, ITEM_STAMP), params.Table.Tick); }

// Follows the back link. The entry keeps its range, so what was skipped stays skipped.
FN void evict(int item, int newOwner) {
  int owner = ownerOf(item);
  if (owner >= 0 && linkOf(owner) == item) setLink(owner, LINK_UNMAPPED);
  table[itemWord(item, ITEM_OWNER)] = newOwner;
}

FN void attach(int item, int entry) {
  setLink(entry, item);
  table[itemWord(item, ITEM_OWNER)] = entry;
  markUsed(item);
}

// Follows the path of a batch record as far as pages are mapped, and returns the entry it ends at.
FN int followPath(int record, OUT(bool) arrived) {
  int entry = batch[record + PATH_ROOT];
  int steps = batch[record + PATH_LENGTH];
  int taken = 0;
  while (taken < steps && linkOf(entry) >= 0) {
    entry = entryInPage(linkOf(entry), batch[record + PATH_STEPS + taken]);
    taken++;
  }
  arrived = taken == steps;
  return entry;
}
