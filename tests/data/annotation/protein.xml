<?xml version="1.0" encoding="UTF-8"?>
<uniprot xmlns="https://uniprot.org/uniprot">
<entry dataset="Swiss-Prot">
<accession>Q0TEST</accession><accession>Q0OLD1</accession><name>TEST_HUMAN</name>
<protein><recommendedName><fullName>Test protein</fullName></recommendedName></protein>
<organism><name type="scientific">Homo sapiens</name></organism>
<feature type="signal peptide"><location><begin position="1"/><end status="unknown"/></location></feature>
<feature type="chain" description="Test protein"><location><begin position="4"/><end position="36" status="greater than"/></location></feature>
<feature type="active site" description="Proton acceptor"><location><position position="12"/></location></feature>
<feature type="binding site"><location><position position="20"/></location><ligand><name>Fe cation</name><dbReference type="ChEBI" id="CHEBI:24875"/></ligand></feature>
<feature type="disulfide bond"><location><begin position="5"/><end position="30"/></location></feature>
<feature type="site"><location sequence="Q0TEST-2"><position position="7"/></location></feature>
<sequence length="36">MKTLCAWGREYHPNVQSFMD
KLIGERTYACWPNSKV</sequence>
</entry>
</uniprot>
