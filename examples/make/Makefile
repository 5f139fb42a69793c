# Aligns each family under its own constraint file: make -C examples/make -j 2
# cmsa leaves no partial file, so a failed or interrupted rule is simply run again.
OUT ?= aligned

all: $(OUT)/rnases.sto $(OUT)/kinases.sto

$(OUT)/rnases.sto: ../../data/chin_set0.fasta
$(OUT)/kinases.sto: ../../data/kinases.fasta

$(OUT)/%.sto: ../constraints/%.txt
	mkdir -p $(OUT)
	cmsa align $(filter %.fasta,$^) --constraints $< -o $@ --threads 1

.PHONY: all
