       01  LEDGER-ROW.
           05  ACCOUNT   PIC 9(8).
           05  HOLDER    PIC X(24).
           05  BRANCH    PIC X(4).
           05  OPENED    PIC 9(8) COMP-3.
           05  BALANCE   PIC S9(9)V99 COMP-3.
           05  CEILING   PIC S9(7)V99 COMP-3.
           05  RATE      PIC S9V9(4).
           05  POSTINGS  PIC S9(9) COMP.
           05  GRADE     PIC S9(4) COMP.
           05  REMARK    PIC X(16).
