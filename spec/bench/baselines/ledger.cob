      * Writes the ledger named by its argument as CSV.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. LEDGER.
       ENVIRONMENT DIVISION.
       INPUT-OUTPUT SECTION.
       FILE-CONTROL.
           SELECT ROWS-IN ASSIGN TO IN-PATH ORGANIZATION SEQUENTIAL.
           SELECT CSV-OUT ASSIGN TO "/dev/stdout"
               ORGANIZATION LINE SEQUENTIAL.
       DATA DIVISION.
       FILE SECTION.
       FD  ROWS-IN.
           COPY "ledger.cpy".
       FD  CSV-OUT RECORD VARYING 1 TO 160 DEPENDING ON LINE-SIZE.
       01  CSV-LINE      PIC X(160).
       WORKING-STORAGE SECTION.
       01  IN-PATH       PIC X(400).
       01  LINE-SIZE     PIC 9(4) COMP-5.
       01  E-ACCOUNT     PIC Z(7)9.
       01  E-OPENED      PIC Z(7)9.
       01  E-BALANCE     PIC -(9)9.99.
       01  E-CEILING     PIC -(7)9.99.
       01  E-RATE        PIC -9.9(4).
       01  E-POSTINGS    PIC -(9)9.
       01  E-GRADE       PIC -(4)9.
       PROCEDURE DIVISION.
           ACCEPT IN-PATH FROM ARGUMENT-VALUE
           OPEN INPUT ROWS-IN OUTPUT CSV-OUT
           MOVE 1 TO LINE-SIZE
           STRING "ACCOUNT,HOLDER,BRANCH,OPENED,BALANCE,CEILING,"
               "RATE,POSTINGS,GRADE,REMARK" DELIMITED SIZE
               INTO CSV-LINE POINTER LINE-SIZE
           PERFORM FOREVER
               SUBTRACT 1 FROM LINE-SIZE
               WRITE CSV-LINE
               READ ROWS-IN AT END EXIT PERFORM END-READ
               MOVE ACCOUNT TO E-ACCOUNT
               MOVE OPENED TO E-OPENED
               MOVE BALANCE TO E-BALANCE
               MOVE CEILING TO E-CEILING
               MOVE RATE TO E-RATE
               MOVE POSTINGS TO E-POSTINGS
               MOVE GRADE TO E-GRADE
               MOVE 1 TO LINE-SIZE
               STRING FUNCTION TRIM(E-ACCOUNT) ","
                   FUNCTION TRIM(HOLDER TRAILING) ","
                   FUNCTION TRIM(BRANCH TRAILING) ","
                   FUNCTION TRIM(E-OPENED) ","
                   FUNCTION TRIM(E-BALANCE) ","
                   FUNCTION TRIM(E-CEILING) ","
                   FUNCTION TRIM(E-RATE) ","
                   FUNCTION TRIM(E-POSTINGS) ","
                   FUNCTION TRIM(E-GRADE) ","
                   FUNCTION TRIM(REMARK TRAILING)
                   DELIMITED SIZE INTO CSV-LINE POINTER LINE-SIZE
           END-PERFORM
           CLOSE ROWS-IN CSV-OUT
           STOP RUN.
