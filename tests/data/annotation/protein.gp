LOCUS       TEST_HUMAN                36 aa            linear   PRI 01-JAN-2025
DEFINITION  Test protein.
ACCESSION   Q0TEST
VERSION     Q0TEST.1
FEATURES             Location/Qualifiers
     source          1..36
     Site            12
                     /site_type="active"
     Site            order(20)
                     /site_type="metal-binding"
     Bond            bond(5,30)
                     /bond_type="disulfide"
ORIGIN
        1 mktlcawgre yhpnvqsfmd kligertyac wpnskv
//
